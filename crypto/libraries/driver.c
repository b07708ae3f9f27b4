#include "crypto/libraries/driver.h"

#include "crypto/ap/protocol/cca.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* As in asm/zcrypt.h, which only s390 has. */
#define SEND_EP11 _IOC(_IOC_READ | _IOC_WRITE, 'z', 0x04, 0)
#define SEND_CCA  _IOC(_IOC_READ | _IOC_WRITE, 'z', 0x81, 0)

struct __attribute__((packed)) ep11_request {
    uint16_t count;
    const void *queues;
    uint64_t weight, number;
    uint64_t request_length;
    const void *request;
    uint64_t reply_length;
    void *reply;
};

struct __attribute__((packed)) cca_request {
    uint16_t agent;
    uint32_t adapter;
    uint16_t number;
    struct __attribute__((packed)) {
        uint32_t length;
        uint64_t padding;
        const void *address;
    } request, request_data, reply, reply_data;
    uint16_t priority;
    uint32_t status;
};

static atomic_int device = -1;

/* Opened at first use, so that a driver which is loaded later is found. */
static int control(unsigned long command, void *argument)
{
    if (device < 0) {
        int opened = open("/dev/z90crypt", O_RDWR | O_CLOEXEC), none = -1;

        if (opened < 0)
            return -1;
        if (!atomic_compare_exchange_strong(&device, &none, opened))
            close(opened);
    }
    return ioctl(device, command, argument);
}

__attribute__((destructor)) static void close_device(void)
{
    if (device >= 0)
        close(atomic_exchange(&device, -1));
}

bool zg_driver_send_ep11(const struct zg_driver_queue *queues, size_t count,
                         struct zg_reader request, struct zg_writer *reply)
{
    struct ep11_request block = {
        .count = (uint16_t)count,
        .queues = queues,
        .request_length = request.size,
        .request = request.data,
        .reply_length = reply->size,
        .reply = reply->data,
    };

    if (control(SEND_EP11, &block) != 0)
        return false;
    reply->offset = (size_t)block.reply_length;
    return true;
}

bool zg_driver_send_cca(unsigned adapter, struct zg_reader request, struct zg_writer *reply)
{
    struct cca_request block = {
        .agent = ZG_CCA_AGENT,
        .adapter = adapter,
        .request = {.length = (uint32_t)request.size, .address = request.data},
        .reply = {.length = (uint32_t)reply->size, .address = reply->data},
    };

    if (control(SEND_CCA, &block) != 0)
        return false;
    reply->offset = block.reply.length;
    return true;
}

enum {
    LINE_SIZE = 16,
    PATH_SIZE = 64
};

/* Empty if there is no such attribute. */
static const char *read_line(const char *path, char line[LINE_SIZE])
{
    FILE *file = fopen(path, "re");

    if (!file || !fgets(line, LINE_SIZE, file))
        line[0] = '\0';
    if (file)
        fclose(file);
    return line;
}

int zg_driver_default_domain(void)
{
    char line[LINE_SIZE];

    return *read_line("/sys/bus/ap/ap_domain", line) ? (int)strtol(line, NULL, 10) : -1;
}

bool zg_driver_has_cca(struct zg_driver_queue queue)
{
    char path[PATH_SIZE], line[LINE_SIZE];

    snprintf(path, sizeof path, "/sys/bus/ap/devices/%02x.%04x/online", queue.adapter,
             queue.domain);
    if (*read_line(path, line) != '1')
        return false;
    snprintf(path, sizeof path, "/sys/bus/ap/devices/card%02x/type", queue.adapter);
    return strstr(read_line(path, line), "C\n") != NULL;
}
