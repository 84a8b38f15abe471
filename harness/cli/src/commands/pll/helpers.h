/* Your way to the controller. `is_data` is 0 for a command or the status, and 1 for a register's data. */
struct panel_bus {
    void *context;
    void (*write)(void *context, int is_data, uint8_t byte);
    uint8_t (*read)(void *context, int is_data);
    void (*delay_us)(void *context, uint32_t microseconds);
};

static inline void panel_pause(const struct panel_bus *bus, uint32_t microseconds) {
    bus->delay_us(bus->context, microseconds);
}

static inline void panel_set(const struct panel_bus *bus, uint8_t address, uint8_t value) {
    bus->write(bus->context, 0, address);
    bus->write(bus->context, 1, value);
}

static inline void panel_update(const struct panel_bus *bus, uint8_t address, uint8_t mask, uint8_t value) {
    bus->write(bus->context, 0, address);
    bus->write(bus->context, 1, (uint8_t)((bus->read(bus->context, 1) & ~mask) | value));
}

/* Gives up after 2 s. */
static inline int panel_await(const struct panel_bus *bus, int is_data, uint8_t mask, uint8_t value) {
    int tries;
    for (tries = 0; tries < 2000; tries++) {
        if ((bus->read(bus->context, is_data) & mask) == value) return 1;
        panel_pause(bus, 1000);
    }
    return 0;
}

static inline int panel_await_status(const struct panel_bus *bus, uint8_t mask, uint8_t value) {
    return panel_await(bus, 0, mask, value);
}

static inline int panel_await_register(const struct panel_bus *bus, uint8_t address, uint8_t mask, uint8_t value) {
    bus->write(bus->context, 0, address);
    return panel_await(bus, 1, mask, value);
}
