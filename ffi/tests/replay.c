// `replay FOLDER TRANSCRIPT` does what ../examples/reference.rs describes.
#include "expect.h"

#include <inttypes.h>
#include <string.h>

enum { MAX_ENTITIES = 64, MTU = 1200, LINE = 4096, MAX_POLICY = 1 << 22 };
static const double HZ = 32;

static drgym_server *server;
static drgym_client *client;
static FILE *transcript;

static FILE *open_in(const char *folder, const char *name) {
    char path[LINE];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "rb");
    EXPECT(file != NULL);
    return file;
}

static void print_hex(const void *bytes, size_t length) {
    for (size_t at = 0; at < length; at++) {
        printf("%02x", ((const uint8_t *)bytes)[at]);
    }
}

static void print_packet(const char *way, const uint8_t *packet, size_t length) {
    printf("%s ", way);
    print_hex(packet, length);
    puts("");
}

static size_t their_next_packet(uint8_t *packet) {
    char line[LINE];
    do {
        EXPECT(fgets(line, sizeof line, transcript) != NULL);
    } while (strncmp(line, "down ", 5) != 0);
    const size_t length = strspn(line + 5, "0123456789abcdef") / 2;
    EXPECT(length <= MTU);
    for (size_t at = 0; at < length; at++) {
        const char digits[] = {line[5 + 2 * at], line[6 + 2 * at], 0};
        packet[at] = (uint8_t)strtoul(digits, NULL, 16);
    }
    return length;
}

static void apply(char *line) {
    const char *verb = strtok(line, " ");
    const uint32_t id = (uint32_t)strtoul(strtok(NULL, " "), NULL, 10);
    double numbers[7];
    for (int at = 0; at < 7; at++) {
        numbers[at] = strtod(strtok(NULL, " "), NULL) / 1024;
    }
    const drgym_vec3 position = {numbers[0], numbers[1], numbers[2]};
    const drgym_quat orientation = {numbers[3], numbers[4], numbers[5], numbers[6]};
    if (strcmp(verb, "despawn") == 0) {
        OK(drgym_server_despawn(server, &id, 1));
        return;
    }
    if (strcmp(verb, "spawn") == 0) {
        OK(drgym_server_spawn(server, NULL, &id, &position, 1));
    } else if (strcmp(verb, "teleport") == 0) {
        OK(drgym_server_teleport(server, &id, &position, 1));
    } else {
        OK(drgym_server_set_positions(server, &id, &position, 1));
    }
    OK(drgym_server_set_orientations(server, &id, &orientation, 1));
}

static void exchange(double now) {
    static int sent;
    uint8_t packet[MTU];
    uint64_t player;
    size_t length;
    OK(drgym_server_tick(server));
    while (drgym_server_poll_packet(server, &player, packet, MTU, &length) == DRGYM_OK) {
        print_packet("down", packet, length);
        length = their_next_packet(packet);
        if (++sent % 7 != 0) {
            OK(drgym_client_receive(client, packet, length, now));
        }
        if (drgym_client_poll_packet(client, packet, MTU, &length) == DRGYM_OK) {
            print_packet("up", packet, length);
            OK(drgym_server_receive(server, player, packet, length));
        }
    }
}

static void draw(double now) {
    uint32_t ids[MAX_ENTITIES];
    drgym_vec3 positions[MAX_ENTITIES];
    drgym_quat orientations[MAX_ENTITIES];
    size_t count;
    OK(drgym_client_advance(client, now));
    OK(drgym_client_poses(client, ids, positions, orientations, MAX_ENTITIES, &count));
    for (size_t row = 0; row < count; row++) {
        printf("pose %" PRIu32 " ", ids[row]);
        print_hex(&positions[row], sizeof *positions);
        print_hex(&orientations[row], sizeof *orientations);
        puts("");
    }
}

int main(int argc, char **argv) {
    EXPECT(argc == 3);
    transcript = fopen(argv[2], "rb");
    EXPECT(transcript != NULL);
    static char json[MAX_POLICY];
    FILE *file = open_in(argv[1], "policy.json");
    drgym_policy *policy;
    OK(drgym_policy_from_json(json, fread(json, 1, sizeof json, file), &policy));
    fclose(file);

    drgym_connection_config config;
    uint64_t player;
    OK(drgym_server_new(policy, NULL, &server));
    OK(drgym_connection_config_default(7, &config));
    OK(drgym_server_connect(server, &config, &player));
    OK(drgym_client_new(policy, NULL, &client));

    char line[LINE];
    file = open_in(argv[1], "recording.txt");
    for (int tick = 0; fgets(line, sizeof line, file) != NULL;) {
        if (strcmp(line, "tick\n") == 0) {
            exchange(tick / HZ);
            draw((tick + 0.5) / HZ);
            tick++;
        } else {
            apply(line);
        }
    }
    fclose(file);
    fclose(transcript);
    OK(drgym_client_free(client));
    OK(drgym_server_free(server));
    OK(drgym_policy_free(policy));
}
