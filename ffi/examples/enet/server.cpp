// `server [PORT]` runs a room on loopback, until the last client that joined has left.
#include "game.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <random>

namespace {

constexpr size_t MAX_CLIENTS = 16;
constexpr uint32_t ENET_HEADER_BYTES = 10;

class Room {
  public:
    explicit Room(ENetHost *host) : host(host) {
        drgym_policy *policy = nullptr;
        check(drgym_policy_general(TOLERANCE, HZ, &policy));
        check(drgym_server_new(policy, nullptr, &server));
        drgym_policy_free(policy);
        std::iota(ids.begin(), ids.end(), 0);
        move(0);
        check(drgym_server_spawn(server, nullptr, ids.data(), positions.data(), ENTITIES));
    }
    Room(const Room &) = delete;
    Room &operator=(const Room &) = delete;
    ~Room() { drgym_server_free(server); }

    void handle(const ENetEvent &event) {
        uint64_t &client = clients.at(event.peer->incomingPeerID);
        if (event.type == ENET_EVENT_TYPE_CONNECT) {
            drgym_connection_config config;
            check(drgym_connection_config_default(static_cast<uint16_t>(random()), &config));
            config.overhead_bytes += ENET_HEADER_BYTES;
            check(drgym_server_connect(server, &config, &client));
        } else if (event.type == ENET_EVENT_TYPE_RECEIVE) {
            // A bad packet changes nothing, and must not stop a server.
            drgym_server_receive(server, client, event.packet->data, event.packet->dataLength);
            enet_packet_destroy(event.packet);
        } else if (client != 0) {
            check(drgym_server_disconnect(server, client));
            client = 0;
            is_over = host->connectedPeers == 0;
        }
    }

    void tick(double tick) {
        move(tick);
        check(drgym_server_set_positions(server, ids.data(), positions.data(), ENTITIES));
        check(drgym_server_tick(server));
        std::array<uint8_t, 1200> packet{};
        uint64_t client = 0;
        size_t length = 0;
        while (check(
            drgym_server_poll_packet(server, &client, packet.data(), packet.size(), &length))) {
            const auto place = std::find(clients.begin(), clients.end(), client) - clients.begin();
            send(&host->peers[place], packet.data(), length);
        }
        enet_host_flush(host);
    }

    bool is_over = false;

  private:
    void move(double tick) {
        for (const uint32_t id : ids) {
            positions.at(id) = truth(id, tick);
        }
    }

    ENetHost *host;
    drgym_server *server = nullptr;
    std::random_device random;
    // drgym's number for each of ENet's peers, or 0.
    std::array<uint64_t, MAX_CLIENTS> clients{};
    std::array<uint32_t, ENTITIES> ids{};
    std::array<drgym_vec3, ENTITIES> positions{};
};

} // namespace

int main(int argc, char **argv) {
    const ENetAddress address = loopback(argc > 1 ? std::atoi(argv[1]) : 7777);
    ENetHost *host =
        enet_initialize() == 0 ? enet_host_create(&address, MAX_CLIENTS, 1, 0, 0) : nullptr;
    if (host == nullptr) {
        fail("cannot listen on that port");
    }
    Room room(host);
    std::cout << "listening on port " << host->address.port << std::endl;

    const double start = seconds();
    for (int tick = 0; !room.is_over; tick++) {
        ENetEvent event;
        do {
            if (enet_host_service(host, &event, 1) > 0) {
                room.handle(event);
            }
        } while (seconds() < start + tick / HZ);
        room.tick(tick);
    }
    enet_host_destroy(host);
    enet_deinitialize();
}
