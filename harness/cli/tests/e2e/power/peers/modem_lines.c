/* Lets libserialport take a pty for a serial port, which it does only for one that has modem lines
 * and a link under /sys/class/tty. */
#define _GNU_SOURCE
#include <asm/ioctls.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_pty(const char *path) { return !strncmp(path, "/sys/class/tty/pts/", 19); }

int lstat(const char *path, struct stat *status) {
    return fstatat(AT_FDCWD, is_pty(path) ? "/proc/self" : path, status, AT_SYMLINK_NOFOLLOW);
}

/* What `lstat` is called in programs that were built before glibc 2.33. */
int __lxstat(int, const char *path, struct stat *status) { return lstat(path, status); }

ssize_t readlink(const char *path, char *target, size_t size) {
    return is_pty(path) ? snprintf(target, size, "pty") : readlinkat(AT_FDCWD, path, target, size);
}

int ioctl(int file, unsigned long request, int *argument) {
    if (request == TIOCMGET)
        *argument = 0;
    if (request == TIOCMGET || request == TIOCMBIS || request == TIOCMBIC)
        return 0;
    return syscall(SYS_ioctl, file, request, argument);
}
