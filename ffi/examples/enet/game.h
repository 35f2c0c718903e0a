// What the server and the client both know.
#pragma once

#include <drgym.h>
#include <enet/enet.h>

#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <iostream>

constexpr double TOLERANCE = 0.05;
constexpr double HZ = 30;
constexpr uint32_t ENTITIES = 32;

// A game would have its physics here. The client calls it only to measure its error.
inline drgym_vec3 truth(uint32_t id, double tick) {
    const double angle = tick / HZ + id;
    return {10 * std::sin(angle / 2), 6 * std::cos(angle / 3), std::abs(std::sin(angle))};
}

inline double seconds() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

[[noreturn]] inline void fail(const char *problem) {
    std::cerr << "error: " << problem << '\n';
    std::exit(1);
}

// Returns false for DRGYM_NONE.
inline bool check(drgym_result result) {
    if (result < 0) {
        fail(drgym_last_error());
    }
    return result == DRGYM_OK;
}

inline ENetAddress loopback(uint16_t port) {
    ENetAddress address{0, port};
    enet_address_set_host_ip(&address, "127.0.0.1");
    return address;
}

// drgym puts packets in order and repairs losses itself, so ENet need do neither.
inline void send(ENetPeer *peer, const uint8_t *bytes, size_t length) {
    ENetPacket *packet = enet_packet_create(bytes, length, ENET_PACKET_FLAG_UNSEQUENCED);
    if (packet != nullptr && enet_peer_send(peer, 0, packet) < 0) {
        enet_packet_destroy(packet);
    }
}
