/* Firmware for QEMU's lm3s6965evb. It draws a box on the OLED, which the keys `left` and `right`
 * move, and echoes its UART. A `!` on the UART locks the core up, at which QEMU gives up. */
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define UART_DATA REGISTER(0x4000C000)
#define UART_FLAGS REGISTER(0x4000C018)
#define UART_CONTROL REGISTER(0x4000C030)
#define SSI_FORMAT REGISTER(0x40008000)
#define SSI_CONTROL REGISTER(0x40008004)
#define SSI_DATA REGISTER(0x40008008)
/* Bits 9 to 2 of a port's data address pick the pins. */
#define PINS(port, mask) REGISTER((port) + ((mask) << 2))
#define DIRECTION(port) REGISTER((port) + 0x400)

enum { PORT_C = 0x40006000, PORT_D = 0x40007000, PORT_E = 0x40024000 };
enum { OLED_DATA = 1 << 7, CARD_DESELECT = 1 << 0, LEFT = 1 << 2, RIGHT = 1 << 3 };
enum { RECEIVER_EMPTY = 1 << 4 };

static void say(const char *text) {
    while (*text) UART_DATA = *text++;
}

static void send(uint8_t byte) {
    SSI_DATA = byte;
    (void)SSI_DATA;
}

/* A white box of 16x16 at (left, 24), on black. A byte is two pixels. */
static void draw(int left) {
    static const uint8_t whole_screen[] = {0x15, 0, 63, 0x75, 0, 63};
    PINS(PORT_C, OLED_DATA) = 0;
    for (unsigned i = 0; i < sizeof whole_screen; i++) send(whole_screen[i]);
    PINS(PORT_C, OLED_DATA) = OLED_DATA;
    for (int y = 0; y < 64; y++)
        for (int x = 0; x < 128; x += 2)
            send(y >= 24 && y < 40 && x >= left && x < left + 16 ? 0xFF : 0);
}

void reset(void) {
    UART_CONTROL = 0x301;
    SSI_FORMAT = 7;
    SSI_CONTROL = 2;
    DIRECTION(PORT_C) = OLED_DATA;
    DIRECTION(PORT_D) = CARD_DESELECT;
    /* QEMU passes on only the changes of a pin. */
    PINS(PORT_D, CARD_DESELECT) = 0;
    PINS(PORT_D, CARD_DESELECT) = CARD_DESELECT;
    int left = 16;
    draw(left);
    say("ready\r\n");
    uint32_t before = PINS(PORT_E, LEFT | RIGHT);
    for (;;) {
        /* A key's pin rises as it is let go. */
        uint32_t keys = PINS(PORT_E, LEFT | RIGHT), released = keys & ~before;
        before = keys;
        if (released) draw(left += released & RIGHT ? 16 : -16);
        if (UART_FLAGS & RECEIVER_EMPTY) continue;
        char received = UART_DATA;
        if (received == '!') __asm__ volatile("cpsid f; udf #0");
        UART_DATA = received;
    }
}

__attribute__((section(".vectors"), used)) static void *const vectors[] = {(void *)0x20001000, reset};
