/* Firmware that starts its controller with the generated header, over a serprog adapter's SPI, and then
 * writes 64 white pixels. Its arguments: the port; the bytes that open a command and a data cycle, in
 * hex; the memory's register. */
#define _DEFAULT_SOURCE
#include "panel.h"
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct spi {
    int port;
    uint8_t prefix[2];
};

static uint8_t receive(struct spi *spi) {
    uint8_t byte;
    if (read(spi->port, &byte, 1) != 1) exit(2);
    return byte;
}

static void transfer(struct spi *spi, const uint8_t *request, ssize_t length) {
    if (write(spi->port, request, (size_t)length) != length || receive(spi) != 0x06) exit(2);
}

static void put(void *context, int is_data, uint8_t byte) {
    struct spi *spi = context;
    const uint8_t request[] = {0x13, 2, 0, 0, 0, 0, 0, spi->prefix[is_data], byte};
    transfer(spi, request, sizeof request);
}

static uint8_t get(void *context, int is_data) {
    struct spi *spi = context;
    const uint8_t request[] = {0x13, 1, 0, 0, 1, 0, 0, spi->prefix[is_data] | 0x40};
    transfer(spi, request, sizeof request);
    return receive(spi);
}

static void delay(void *context, uint32_t microseconds) {
    (void)context;
    usleep(microseconds);
}

int main(int count, char **arguments) {
    if (count != 5) return 2;
    struct spi spi = {open(arguments[1], O_RDWR | O_NOCTTY),
                      {strtol(arguments[2], 0, 16), strtol(arguments[3], 0, 16)}};
    const struct panel_bus bus = {&spi, put, get, delay};
    const char *awaited = panel_start(&bus);
    if (awaited) return puts(awaited), 1;
    put(&spi, 0, strtol(arguments[4], 0, 16));
    for (int byte = 0; byte < 2 * 64; byte++) put(&spi, 1, 0xFF);
    return 0;
}
