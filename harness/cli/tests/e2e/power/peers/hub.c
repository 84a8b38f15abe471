/* In place of libusb: a USB 2 hub at 250-1 with four ports that it can switch, after chapter 11 of
 * the USB 2.0 specification. Port 2's power is the last character of the file $HUB, to which each
 * change is added. While a file $HUB_STUCK exists, requests to switch fail. */
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { GET_STATUS = 0, SET_FEATURE = 3, GET_DESCRIPTOR = 6 };
static int hub;
static void *devices[] = {&hub, 0};

int libusb_init(void) { return 0; }
void libusb_exit(void) {}
ssize_t libusb_get_device_list(void *, void ***list) { return *list = devices, 1; }
void libusb_free_device_list(void) {}
int libusb_open(void *device, void **handle) { return *handle = device, 0; }
void libusb_close(void) {}
uint8_t libusb_get_bus_number(void) { return 250; }
uint8_t libusb_get_port_number(void) { return 1; }
int libusb_get_port_numbers(void *, uint8_t *ports) { return *ports = 1; }
int libusb_get_configuration(void *, int *number) { return *number = 1, 0; }
int libusb_get_bos_descriptor(void) { return -1; }
int libusb_get_string_descriptor_ascii(void) { return -1; }

int libusb_get_device_descriptor(void *, uint8_t *into) {
    memcpy(into, (uint8_t[18]){18, 1, 0x00, 0x02, 9, 0, 1, 64, 0x09, 0x12, 1, 0, [17] = 1}, 18);
    return 0;
}

int libusb_control_transfer(void *, uint8_t, uint8_t request, uint16_t, uint16_t port, uint8_t *data) {
    if (request == GET_DESCRIPTOR)
        return memcpy(data, (uint8_t[]){9, 0x29, 4, 0x09, 0, 50, 100, 0, 0xFF}, 9), 9;
    int file = open(getenv("HUB"), O_RDWR | O_APPEND), result = -1;
    char power = '1';
    if (request == GET_STATUS) {
        if (port == 2)
            pread(file, &power, 1, lseek(file, -1, SEEK_END));
        memcpy(data, (uint8_t[]){0, power == '1', 0, 0}, result = 4);
    } else if (port == 2 && access(getenv("HUB_STUCK"), F_OK)) {
        result = write(file, request == SET_FEATURE ? "1" : "0", 1) - 1;
    }
    close(file);
    return result;
}
