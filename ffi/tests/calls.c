// Calls every function of drgym.h, rightly and wrongly.
#include "expect.h"

#include <math.h>
#include <string.h>

enum { COUNT = 3, MTU = 1200 };
static const double TOLERANCE = 0.05;
static const double HZ = 30;
static const uint32_t IDS[COUNT] = {5, 70000, 9};
static const drgym_quat QUARTER_TURN = {0, 0, 1, 1};

static drgym_vec3 truth(uint32_t id, double tick) {
    const drgym_vec3 position = {4 * sin(tick / HZ + id), 3 * cos(tick / HZ), 0};
    return position;
}

static void move(drgym_vec3 *positions, double tick) {
    for (int row = 0; row < COUNT; row++) {
        positions[row] = truth(IDS[row], tick);
    }
}

static bool is_near(drgym_vec3 drawn, drgym_vec3 real) {
    return hypot(drawn.x - real.x, drawn.y - real.y) <= TOLERANCE && drawn.z == 0;
}

static bool says(const char *text) { return strstr(drgym_last_error(), text) != NULL; }

typedef struct {
    drgym_server *server;
    drgym_client *client;
    uint64_t player;
} Room;

// In 2-D, with orientation and two levels of detail. The last entity is a ball.
static Room open_room(void) {
    Room room;
    drgym_policy *policy;
    drgym_server_config config;
    drgym_connection_config connection;
    drgym_client_config client_config;
    const double levels[] = {1, 4};
    const drgym_kind ball = {"ball", TOLERANCE / 2, 0};
    OK(drgym_policy_general(TOLERANCE, HZ, &policy));
    OK(drgym_server_config_default(policy, &config));
    config.dims = 2;
    config.orientation_tolerance = 2;
    config.levels = levels;
    config.level_count = 2;
    config.kinds = &ball;
    config.kind_count = 1;
    OK(drgym_server_new(policy, &config, &room.server));
    OK(drgym_connection_config_default(1, &connection));
    OK(drgym_server_connect(room.server, &connection, &room.player));
    OK(drgym_client_config_default(&client_config));
    OK(drgym_client_new(policy, &client_config, &room.client));
    OK(drgym_policy_free(policy));

    drgym_vec3 positions[COUNT];
    move(positions, 0);
    OK(drgym_server_spawn(room.server, NULL, IDS, positions, 2));
    OK(drgym_server_spawn(room.server, "ball", IDS + 2, positions + 2, 1));
    OK(drgym_server_set_orientations(room.server, IDS, &QUARTER_TURN, 1));
    return room;
}

static void close_room(Room room) {
    OK(drgym_server_free(room.server));
    OK(drgym_client_free(room.client));
}

// Each packet is first asked for with no room, which must lose nothing.
static void play(Room room, int ticks) {
    drgym_vec3 positions[COUNT];
    uint8_t packet[MTU];
    uint64_t tick;
    uint64_t to;
    size_t needed;
    size_t length;
    while (ticks-- > 0) {
        OK(drgym_server_next_tick(room.server, &tick));
        move(positions, (double)tick);
        OK(drgym_server_set_positions(room.server, IDS, positions, COUNT));
        OK(drgym_server_tick(room.server));
        while (drgym_server_poll_packet(room.server, &to, NULL, 0, &needed) == DRGYM_SHORT_BUFFER) {
            GIVES(DRGYM_NULL_POINTER,
                  drgym_server_poll_packet(room.server, NULL, packet, MTU, &length));
            OK(drgym_server_poll_packet(room.server, &to, packet, needed, &length));
            EXPECT(to == room.player && length == needed);
            OK(drgym_client_receive(room.client, packet, length, (double)tick / HZ));
            GIVES(DRGYM_SHORT_BUFFER, drgym_client_poll_packet(room.client, packet, 1, &needed));
            OK(drgym_client_poll_packet(room.client, packet, 64, &length));
            OK(drgym_server_receive(room.server, to, packet, length));
            GIVES(DRGYM_NONE, drgym_client_poll_packet(room.client, packet, 64, &length));
        }
        OK(drgym_client_advance(room.client, (double)tick / HZ));
    }
}

static void a_client_draws_within_the_tolerance(void) {
    const Room room = open_room();
    drgym_client_status status;
    OK(drgym_client_get_status(room.client, &status));
    EXPECT(!status.is_drawing && status.dims == 0);
    play(room, 60);
    OK(drgym_client_get_status(room.client, &status));
    EXPECT(status.is_drawing && status.is_in_step && status.dims == 2 && status.hz == HZ);
    EXPECT(fabs(status.drawn_tick - 56) < 0.1 && status.starved == 0);

    uint32_t ids[COUNT];
    drgym_vec3 positions[COUNT];
    drgym_quat orientations[COUNT];
    size_t count;
    OK(drgym_client_advance_to_tick(room.client, 55));
    GIVES(DRGYM_SHORT_BUFFER, drgym_client_poses(room.client, NULL, NULL, NULL, 0, &count));
    EXPECT(count == COUNT);
    OK(drgym_client_poses(room.client, ids, positions, orientations, COUNT, &count));
    for (int row = 0; row < COUNT; row++) {
        EXPECT(ids[row] == IDS[row] && is_near(positions[row], truth(IDS[row], 55)));
    }
    EXPECT(fabs(orientations[0].z - sqrt(0.5)) < 0.02 && orientations[1].w > 0.999);
    OK(drgym_client_pose(room.client, 9, positions, NULL));
    EXPECT(is_near(positions[0], truth(9, 55)));
    OK(drgym_client_pose_at(room.client, 9, 50, positions, orientations));
    EXPECT(is_near(positions[0], truth(9, 50)));

    char name[5];
    GIVES(DRGYM_SHORT_BUFFER, drgym_client_kind(room.client, 9, name, 4, &count));
    OK(drgym_client_kind(room.client, 9, name, 5, &count));
    EXPECT(strcmp(name, "ball") == 0 && count == 4);
    GIVES(DRGYM_NONE, drgym_client_kind(room.client, 5, name, 5, &count));

    drgym_connection_stats stats;
    OK(drgym_server_set_sight(room.server, room.player, DRGYM_UNSEEN, IDS, 1));
    play(room, 20);
    GIVES(DRGYM_NONE, drgym_client_pose(room.client, 5, positions, NULL));
    OK(drgym_server_stats(room.server, room.player, &stats));
    EXPECT(stats.entities == 2 && stats.keyframes == 1 && stats.bytes_sent > stats.packets_sent);
    close_room(room);
}

static void sight_follows_distance_and_the_budget(void) {
    const Room room = open_room();
    const drgym_vec3 eye = {100, 0, 0};
    const double radii[] = {50, 200};
    int32_t level;
    OK(drgym_server_set_sight_by_distance(room.server, room.player, &eye, radii, 2, 0.2));
    play(room, 10);
    OK(drgym_server_sight(room.server, room.player, 5, &level));
    EXPECT(level == 1);
    OK(drgym_server_set_sight_by_distance(room.server, room.player, &eye, radii, 1, 0.2));
    play(room, 10);
    OK(drgym_server_sight(room.server, room.player, 5, &level));
    EXPECT(level == DRGYM_UNSEEN);

    drgym_connection_stats stats;
    OK(drgym_server_set_sight(room.server, room.player, 0, IDS, COUNT));
    OK(drgym_server_set_priority(room.server, room.player, 4, IDS, 1));
    OK(drgym_server_set_budget(room.server, room.player, 100));
    for (uint32_t id = 100; id < 600; id++) {
        const drgym_vec3 position = truth(id, 0);
        OK(drgym_server_spawn(room.server, NULL, &id, &position, 1));
    }
    play(room, 20);
    OK(drgym_server_stats(room.server, room.player, &stats));
    EXPECT(stats.degraded > 100);
    GIVES(DRGYM_BAD_SETTING, drgym_server_set_budget(room.server, room.player, NAN));
    GIVES(DRGYM_BAD_SETTING, drgym_server_set_priority(room.server, room.player, NAN, IDS, 1));
    GIVES(DRGYM_BAD_SETTING,
          drgym_server_set_sight_by_distance(room.server, room.player, &eye, radii, 1, NAN));
    close_room(room);
}

static void a_server_records(void) {
    const Room room = open_room();
    size_t length;
    GIVES(DRGYM_NONE, drgym_server_recording(room.server, NULL, 0, &length));
    OK(drgym_server_record(room.server, 1));
    play(room, 5);
    GIVES(DRGYM_SHORT_BUFFER, drgym_server_recording(room.server, NULL, 0, &length));
    char *csv = malloc(length + 1);
    OK(drgym_server_recording(room.server, csv, length + 1, &length));
    EXPECT(strlen(csv) == length && strstr(csv, ",70000,") != NULL);
    free(csv);
    close_room(room);
}

static void null_pointers_are_refused(void) {
    const Room room = open_room();
    drgym_server *server = room.server;
    drgym_policy *policy;
    uint32_t ids[COUNT];
    uint64_t number;
    size_t count;
    GIVES(DRGYM_NULL_POINTER, drgym_server_tick(NULL));
    EXPECT(says("`server` is null"));
    GIVES(DRGYM_NULL_POINTER, drgym_policy_general(1, HZ, NULL));
    GIVES(DRGYM_NULL_POINTER, drgym_policy_from_json(NULL, 9, &policy));
    GIVES(DRGYM_NULL_POINTER, drgym_server_new(NULL, NULL, &server));
    EXPECT(server == NULL);
    GIVES(DRGYM_NULL_POINTER, drgym_server_set_positions(room.server, IDS, NULL, COUNT));
    GIVES(DRGYM_NULL_POINTER, drgym_server_despawn(room.server, NULL, 1));
    GIVES(DRGYM_NULL_POINTER, drgym_server_connect(room.server, NULL, &number));
    GIVES(DRGYM_NULL_POINTER, drgym_server_poll_packet(room.server, &number, NULL, MTU, &count));
    GIVES(DRGYM_NULL_POINTER, drgym_server_stats(room.server, room.player, NULL));
    GIVES(DRGYM_NULL_POINTER, drgym_client_config_default(NULL));
    GIVES(DRGYM_NULL_POINTER, drgym_client_receive(room.client, NULL, 9, 0));
    GIVES(DRGYM_NULL_POINTER, drgym_client_poses(room.client, ids, NULL, NULL, COUNT, &count));
    GIVES(DRGYM_NULL_POINTER, drgym_client_get_status(room.client, NULL));
    OK(drgym_server_set_positions(room.server, NULL, NULL, 0));
    OK(drgym_server_free(NULL));
    close_room(room);
}

static void stale_handles_are_refused(void) {
    const Room old = open_room();
    close_room(old);
    const Room room = open_room();
    GIVES(DRGYM_STALE_HANDLE, drgym_server_tick(old.server));
    GIVES(DRGYM_STALE_HANDLE, drgym_server_free(old.server));
    GIVES(DRGYM_STALE_HANDLE, drgym_client_advance(old.client, 0));
    GIVES(DRGYM_STALE_HANDLE, drgym_server_tick((drgym_server *)room.client));

    uint64_t to;
    size_t length;
    for (int tick = 0; tick < 10; tick++) {
        OK(drgym_server_tick(room.server));
    }
    GIVES(DRGYM_SHORT_BUFFER, drgym_server_poll_packet(room.server, &to, NULL, 0, &length));
    OK(drgym_server_disconnect(room.server, room.player));
    GIVES(DRGYM_NONE, drgym_server_poll_packet(room.server, &to, NULL, 0, &length));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_server_disconnect(room.server, room.player));
    OK(drgym_server_despawn(room.server, IDS, 1));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_server_despawn(room.server, IDS, 1));
    close_room(room);
}

static void bad_values_are_refused(void) {
    const Room room = open_room();
    const drgym_vec3 positions[] = {{0, 0, NAN}, {NAN, 0, 0}};
    const drgym_quat orientation = {0, NAN, 0, 1};
    const uint8_t noise[] = "noise";
    const uint32_t new_id = 1;
    drgym_policy *policy;
    drgym_vec3 position;
    GIVES(DRGYM_BAD_POSE, drgym_server_set_positions(room.server, IDS, positions, 2));
    EXPECT(says("entity 70000"));
    GIVES(DRGYM_BAD_POSE, drgym_server_teleport(room.server, IDS, positions + 1, 1));
    GIVES(DRGYM_BAD_POSE, drgym_server_set_orientations(room.server, IDS, &orientation, 1));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_server_set_positions(room.server, IDS, positions, (size_t)-1));
    EXPECT(drgym_server_spawn(room.server, "ghost", &new_id, positions, 1) < 0);
    GIVES(DRGYM_BAD_ARGUMENT, drgym_server_spawn(room.server, "\xff", &new_id, positions, 1));
    GIVES(DRGYM_BAD_SETTING, drgym_server_set_sight(room.server, room.player, 256, IDS, 1));
    GIVES(DRGYM_BAD_SETTING, drgym_server_record(room.server, NAN));
    GIVES(DRGYM_BAD_PACKET, drgym_server_receive(room.server, room.player, noise, sizeof noise));
    GIVES(DRGYM_BAD_PACKET, drgym_client_receive(room.client, NULL, 0, 0));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_client_receive(room.client, noise, sizeof noise, NAN));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_client_advance(room.client, NAN));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_client_advance_to_tick(room.client, INFINITY));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_client_pose_at(room.client, 5, NAN, &position, NULL));
    GIVES(DRGYM_BAD_SETTING, drgym_policy_general(NAN, HZ, &policy));
    EXPECT(says("`tolerance`"));
    GIVES(DRGYM_BAD_POLICY, drgym_policy_from_json("{}", 2, &policy));
    play(room, 20);
    OK(drgym_client_pose_at(room.client, 9, 15, &position, NULL));
    EXPECT(is_near(position, truth(9, 15)));
    close_room(room);
}

static uint64_t open_channel(drgym_sender **sender) {
    drgym_solo_policy *policy;
    drgym_channel_config config;
    uint64_t closed;
    uint64_t channel;
    GIVES(DRGYM_BAD_SETTING, drgym_solo_policy_classic("cubic", TOLERANCE, HZ, &policy));
    GIVES(DRGYM_BAD_POLICY, drgym_solo_policy_from_json("{}", 2, &policy));
    OK(drgym_solo_policy_classic("linear:2", TOLERANCE, HZ, &policy));
    OK(drgym_sender_new(policy, 2, sender));
    OK(drgym_channel_config_default(policy, 1, &config));
    OK(drgym_solo_policy_free(policy));
    config.acks = true;
    config.orientation_tolerance = 2;
    OK(drgym_sender_open(*sender, &config, &closed));
    OK(drgym_sender_close(*sender, closed));
    OK(drgym_sender_open(*sender, &config, &channel));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_sender_close(*sender, closed));
    return channel;
}

static void a_follower_shows_within_the_tolerance(void) {
    drgym_sender *sender;
    drgym_follower *follower;
    const uint64_t channel = open_channel(&sender);
    uint32_t ids[COUNT];
    drgym_vec3 positions[COUNT];
    drgym_quat orientations[COUNT];
    uint8_t packet[MTU];
    uint64_t number;
    size_t count;
    double hz;
    OK(drgym_follower_new(&follower));
    OK(drgym_follower_set_smoothing(follower, 0, 0));
    GIVES(DRGYM_NONE, drgym_follower_latest(follower, &number, &hz));
    move(positions, 0);
    OK(drgym_sender_record(sender, channel, 1));
    OK(drgym_sender_spawn(sender, channel, IDS, positions, COUNT));
    OK(drgym_sender_teleport(sender, channel, IDS, positions, 1));
    OK(drgym_sender_set_orientations(sender, channel, IDS, &QUARTER_TURN, 1));
    OK(drgym_sender_despawn(sender, channel, IDS + 1, 2));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_sender_set_positions(sender, channel, IDS, positions, 2));
    for (int tick = 0; tick < 60; tick++) {
        move(positions, tick);
        OK(drgym_sender_set_positions(sender, channel, IDS, positions, 1));
        OK(drgym_sender_tick(sender));
        while (drgym_sender_poll_packet(sender, &number, packet, MTU, &count) == DRGYM_OK) {
            OK(drgym_follower_receive(follower, packet, count));
            OK(drgym_follower_poll_packet(follower, packet, 64, &count));
            OK(drgym_sender_receive(sender, number, packet, count));
        }
        OK(drgym_follower_advance_to_tick(follower, tick));
        OK(drgym_follower_poses(follower, ids, positions, orientations, COUNT, &count));
        EXPECT(count == 1 && is_near(positions[0], truth(5, tick)) && orientations[0].z > 0.69);
    }
    OK(drgym_follower_latest(follower, &number, &hz));
    EXPECT(number > 40 && hz == HZ);
    GIVES(DRGYM_SHORT_BUFFER, drgym_sender_recording(sender, NULL, 0, &count));
    GIVES(DRGYM_BAD_ARGUMENT, drgym_follower_advance_to_tick(follower, NAN));
    // After a silence it asks for what it may have missed.
    OK(drgym_follower_advance_to_tick(follower, 3 * HZ));
    OK(drgym_follower_poll_packet(follower, packet, 64, &count));
    OK(drgym_sender_receive(sender, channel, packet, count));
    OK(drgym_follower_advance_to_tick(follower, 60 * HZ));
    OK(drgym_follower_expire(follower));
    OK(drgym_follower_poses(follower, NULL, NULL, NULL, 0, &count));
    OK(drgym_follower_free(follower));
    OK(drgym_sender_free(sender));
}

int main(void) {
    a_client_draws_within_the_tolerance();
    sight_follows_distance_and_the_budget();
    a_server_records();
    null_pointers_are_refused();
    stale_handles_are_refused();
    bad_values_are_refused();
    a_follower_shows_within_the_tolerance();
    printf("drgym %s passed\n", drgym_version());
}
