/* In place of the kernel's usbtmc, hidraw and GPIO drivers, compiled with its own headers. Plain
 * files stand for the devices. While a file `stuck` exists, no output changes. */
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/hidraw.h>
#include <linux/usb/tmc.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static char is_active_low[1024];

/* Each file holds the history of an output, a character for each state. */
static int last(int file) {
    char state = '0';
    pread(file, &state, 1, lseek(file, -1, SEEK_END));
    return state - '0';
}

static int change(int file, int state) {
    lseek(file, 0, SEEK_END);
    return access("stuck", F_OK) ? dprintf(file, "%c", '0' + state) < 0 : 0;
}

static int request_line(struct gpio_v2_line_request *request) {
    char name[32];
    sprintf(name, "line%u", request->offsets[0]);
    int file = request->fd = open(name, O_RDWR), level = 0;
    if (file < 0 || request->num_lines != 1)
        return -1;
    is_active_low[file] = !!(request->config.flags & GPIO_V2_LINE_FLAG_ACTIVE_LOW);
    struct gpio_v2_line_config_attribute *first = request->config.attrs;
    if (request->config.num_attrs && first->attr.id == GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES)
        level = first->attr.values & first->mask & 1;
    return request->config.flags & GPIO_V2_LINE_FLAG_OUTPUT ? change(file, level ^ is_active_low[file]) : 0;
}

int ioctl(int file, unsigned long request, void *argument) {
    unsigned char *bytes = argument;
    struct gpio_v2_line_values *values = argument;
    switch ((unsigned)request) {
    case USBTMC_IOCTL_SET_TIMEOUT: {
        FILE *log = fopen("timeouts", "a");
        fprintf(log, "%u\n", *(unsigned *)argument);
        return fclose(log);
    }
    case USBTMC_IOCTL_MSG_IN_ATTR:
        return *bytes = 1, 0;
    case HIDIOCGRAWNAME(256):
        return sprintf(argument, "www.dcttech.com USBRelay2") + 1;
    case HIDIOCGFEATURE(9):
        memcpy(bytes + 1, (char[]){'B', 'I', 'T', 'F', 'T', 0, 0, last(file)}, 8);
        return 9;
    case HIDIOCSFEATURE(9):
        if (!bytes[0] && bytes[1] == 0xFF)
            change(file, last(file) | 1 << (bytes[2] - 1));
        if (!bytes[0] && bytes[1] == 0xFD)
            change(file, last(file) & ~(1 << (bytes[2] - 1)));
        return 9;
    case GPIO_V2_GET_LINE_IOCTL:
        return request_line(argument);
    case GPIO_V2_LINE_SET_VALUES_IOCTL:
        return values->mask & 1 ? change(file, (values->bits & 1) ^ is_active_low[file]) : -1;
    case GPIO_V2_LINE_GET_VALUES_IOCTL:
        return values->bits = values->mask & (last(file) ^ is_active_low[file]), 0;
    }
    return syscall(SYS_ioctl, file, request, argument);
}
