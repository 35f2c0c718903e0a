// drgym: replicates movement in few bytes. It does no I/O, reads no clock and starts no thread.
//
// A room is a drgym_server and a drgym_client for each player. Solo is a drgym_sender and a
// drgym_follower. docs/bindings.md is the guide.
//
// - A call returns a drgym_result. After an error, drgym_last_error() says what it was.
// - A handle looks like a pointer, but is a number that is checked on every call. So one that is
//   null, freed or of another type gives an error. Any thread may use it, and calls on it queue.
// - Other pointers are borrowed for the call alone. Each must point to as many items as its count
//   says, and may be null if that is 0. Text is UTF-8.
// - A call on arrays stops at the first item that it refuses, and the message names its id.
// - Fill a config with its _default function first, since later versions add fields.

#ifndef DRGYM_H
#define DRGYM_H

// cbindgen makes this file from ffi/src. After a change there, run ffi/write-header.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// In place of a level of detail: the client does not see the entity.
#define DRGYM_UNSEEN -1

// How a call went. Errors are negative, and later versions may add more.
typedef enum {
  // It is done.
  DRGYM_OK = 0,
  // There is nothing to give, such as no packet to send. This is no error.
  DRGYM_NONE = 1,
  // A handle or a pointer is null.
  DRGYM_NULL_POINTER = -1,
  // A handle has been freed, or is of another type.
  DRGYM_STALE_HANDLE = -2,
  // A buffer is too short. The size that is needed has been written, and nothing is lost.
  DRGYM_SHORT_BUFFER = -3,
  // An id is unknown or in use, a time is not finite, or text is not UTF-8.
  DRGYM_BAD_ARGUMENT = -4,
  // A setting is out of range.
  DRGYM_BAD_SETTING = -5,
  // The text is not a policy that this version can run.
  DRGYM_BAD_POLICY = -6,
  // A position or an orientation is not finite, or cannot be sent.
  DRGYM_BAD_POSE = -7,
  // A packet is damaged or foreign. Nothing has changed, so carry on.
  DRGYM_BAD_PACKET = -8,
  // A packet could not be followed. Carry on: the server will start the client afresh.
  DRGYM_OUT_OF_STEP = -9,
  // The server runs another policy than the client.
  DRGYM_OTHER_POLICY = -10,
  // A bug in drgym. The handle can only be freed.
  DRGYM_PANIC = -11,
} drgym_result;

// Takes the packets of one connection, and says where to draw each entity.
typedef struct drgym_client drgym_client;

// Shows where the entities of one channel are. It needs no policy.
typedef struct drgym_follower drgym_follower;

// The nets that a room's server and clients share, and the rules by which the server spends bits.
typedef struct drgym_policy drgym_policy;

// Decides when to send each entity of each channel. A channel serves one follower.
typedef struct drgym_sender drgym_sender;

// Takes the true poses of a room's entities, and gives out packets for each of its clients.
typedef struct drgym_server drgym_server;

// What decides when a sender sends.
typedef struct drgym_solo_policy drgym_solo_policy;

// How a client draws. The rest of its settings come from the server.
typedef struct {
  // How much later than the server's buffer it draws, against jitter.
  double margin_ms;
  // How far back drgym_client_pose_at can look from what is drawn.
  double history_ms;
  // How long it carries on without a packet that was due. Then entities stand still.
  double extrapolation_ms;
  // How long it takes to glide from a guess back to what the server sent.
  double blend_ms;
  // The most entities that it will hold.
  uint32_t max_entities;
} drgym_client_config;

// A position. In 2-D, z is ignored going in, and is 0 coming out.
typedef struct {
  double x;
  double y;
  double z;
} drgym_vec3;

// An orientation. Going in it may have any length but zero. Where none is sent, it comes out as
// (0, 0, 0, 1).
typedef struct {
  double x;
  double y;
  double z;
  double w;
} drgym_quat;

// How a client stands.
typedef struct {
  // The server's tick that is being drawn, with a fraction. Send it along with a shot, for the
  // server to rewind to.
  double drawn_tick;
  // The server's ticks a second, or 0 until it has been heard from.
  double hz;
  // How many segments came after some of their ticks had been drawn by guesswork.
  uint64_t starved;
  // 2 or 3, or 0 until the server has been heard from.
  uint32_t dims;
  // Whether there is a `drawn_tick` yet.
  bool is_drawing;
  // Whether it has decoded all that it has been sent.
  bool is_in_step;
} drgym_client_status;

// A kind of entity, such as a ball, with its own tolerances.
typedef struct {
  // From 1 to 64 bytes, and then a zero.
  const char *name;
  // In place of the server's.
  double tolerance;
  // In place of the server's, unless it is 0.
  double orientation_tolerance;
} drgym_kind;

// How a server runs.
typedef struct {
  // Ticks a second.
  double hz;
  // The largest error that a client draws while nothing is lost or delayed.
  double tolerance;
  // The same for orientation, in degrees. With 0, no orientation is sent.
  double orientation_tolerance;
  // How far behind the server its clients draw. A longer buffer takes fewer bytes.
  double buffer_ms;
  // What the server's clock reads on its first tick.
  uint64_t first_tick;
  // The levels of detail, each as a multiple of the tolerances. Without any there is one, of 1.
  const double *levels;
  size_t level_count;
  // Kinds to add to the policy's. One of the same name is replaced.
  const drgym_kind *kinds;
  size_t kind_count;
  // 2 or 3. It is 3 by default.
  uint32_t dims;
} drgym_server_config;

// How a server reaches one client.
typedef struct {
  // The budget, with overhead, or 0 for none. To keep to it, entities move to coarser levels of
  // detail, so offer coarse ones, such as 16, 64 and 256.
  double bytes_per_second;
  // The most bytes in a packet.
  uint32_t mtu;
  // What the layers below add to each packet. The more it is, the fewer packets are sent.
  uint32_t overhead_bytes;
  // The level at which the client sees each entity until it is told otherwise, or DRGYM_UNSEEN.
  int32_t sight;
  // Tells this connection's packets from those of others. Pick it at random.
  uint16_t stream;
  // Whether each packet arrives once and in order, as on a WebSocket. It is false by default.
  bool reliable;
} drgym_connection_config;

// How one connection is doing.
typedef struct {
  // The median of recent round trips, or -1 before the first.
  double round_trip_seconds;
  // The share of recent packets that did not arrive.
  double loss;
  // In all, without overhead.
  uint64_t bytes_sent;
  // In all.
  uint64_t packets_sent;
  // How often the client had to be started afresh, the first time included.
  uint64_t keyframes;
  // How many segments reached the client after it had drawn some of their ticks by guesswork.
  uint64_t starved;
  // The entities that the client holds.
  uint64_t entities;
  // Those that it is to see, but for its budget has not been sent, or only at another level.
  uint64_t degraded;
} drgym_connection_stats;

// How a sender serves one follower. Its other settings are the policy's.
typedef struct {
  // Ticks a second.
  double hz;
  // The largest error that a follower shows on an ideal link.
  double tolerance;
  // The same for orientation, in degrees. With 0, no orientation is sent.
  double orientation_tolerance;
  // The most bytes in any second, which overrides the tolerance. With 0 there is no limit.
  double bytes_per_second;
  // What the channel's clock reads on its first tick.
  uint64_t first_tick;
  // The most bytes in a packet. With 0, each update has its own.
  uint32_t mtu;
  // What the layers below add to each packet. It counts against `bytes_per_second`.
  uint32_t overhead_bytes;
  // Tells this run of the sender from earlier ones. Pick it at random.
  uint16_t stream;
  // Whether to ask the follower for acknowledgements.
  bool acks;
} drgym_channel_config;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.1.0".
const char *drgym_version(void);

// What this thread's latest error was, in words. It stays until the thread's next error.
const char *drgym_last_error(void);

// A client of a server that runs the same policy. A null `config` stands for the default. For a
// new connection, make a new client.
drgym_result drgym_client_new(const drgym_policy *policy,
                              const drgym_client_config *config,
                              drgym_client **client);

// Frees a client.
drgym_result drgym_client_free(drgym_client *client);

// Takes a packet that arrived at `now`, in seconds on any steady clock. Then poll for an answer.
drgym_result drgym_client_receive(drgym_client *client,
                                  const uint8_t *packet,
                                  size_t length,
                                  double now);

// Takes the next packet to send to the server, or returns DRGYM_NONE. None has more than 64 bytes.
drgym_result drgym_client_poll_packet(drgym_client *client,
                                      uint8_t *buffer,
                                      size_t capacity,
                                      size_t *length);

// Moves on to the frame at `now`, on the clock that drgym_client_receive is given.
drgym_result drgym_client_advance(drgym_client *client, double now);

// Draws `tick`, for a game that keeps its own estimate of the server's time.
drgym_result drgym_client_advance_to_tick(drgym_client *client, double tick);

// Writes the id and the pose of each entity to draw, and their count. `orientations` may be null.
drgym_result drgym_client_poses(const drgym_client *client,
                                uint32_t *ids,
                                drgym_vec3 *positions,
                                drgym_quat *orientations,
                                size_t capacity,
                                size_t *count);

// Where to draw one entity, or DRGYM_NONE if it is out of sight. `orientation` may be null.
drgym_result drgym_client_pose(const drgym_client *client,
                               uint32_t id,
                               drgym_vec3 *position,
                               drgym_quat *orientation);

// The same at a recent tick, by all that has come so far, as hit tests need.
drgym_result drgym_client_pose_at(const drgym_client *client,
                                  uint32_t id,
                                  double tick,
                                  drgym_vec3 *position,
                                  drgym_quat *orientation);

// The name of an entity's kind and then a zero, in at most 65 bytes. DRGYM_NONE if it has none.
drgym_result drgym_client_kind(const drgym_client *client,
                               uint32_t id,
                               char *buffer,
                               size_t capacity,
                               size_t *length);

// How a client stands.
drgym_result drgym_client_get_status(const drgym_client *client, drgym_client_status *status);

// The settings that run a policy as it was trained.
drgym_result drgym_server_config_default(const drgym_policy *policy, drgym_server_config *config);

// A connection that sees every entity at the first level, in packets that suit the internet.
drgym_result drgym_connection_config_default(uint16_t stream, drgym_connection_config *config);

// The settings that suit most clients.
drgym_result drgym_client_config_default(drgym_client_config *config);

// The bundled policy, which suits any movement and needs no training. `tolerance` is the largest
// error to draw, in the positions' own units, and `hz` is the ticks a second.
drgym_result drgym_policy_general(double tolerance, double hz, drgym_policy **policy);

// Reads the text of a room's policy.json.
drgym_result drgym_policy_from_json(const char *json, size_t length, drgym_policy **policy);

// Frees a policy. Servers and clients that were made from it carry on.
drgym_result drgym_policy_free(drgym_policy *policy);

// A server with no entities and no clients. A null `config` stands for the default.
drgym_result drgym_server_new(const drgym_policy *policy,
                              const drgym_server_config *config,
                              drgym_server **server);

// Frees a server.
drgym_result drgym_server_free(drgym_server *server);

// Adds entities. `kind` names one of the server's kinds, or is null. An id may be used again once
// it has despawned.
drgym_result drgym_server_spawn(drgym_server *server,
                                const char *kind,
                                const uint32_t *ids,
                                const drgym_vec3 *positions,
                                size_t count);

// Removes entities.
drgym_result drgym_server_despawn(drgym_server *server, const uint32_t *ids, size_t count);

// Says where entities are. They stay there until they are set again.
drgym_result drgym_server_set_positions(drgym_server *server,
                                        const uint32_t *ids,
                                        const drgym_vec3 *positions,
                                        size_t count);

// The same, for entities that did not travel there. Clients draw them jumping.
drgym_result drgym_server_teleport(drgym_server *server,
                                   const uint32_t *ids,
                                   const drgym_vec3 *positions,
                                   size_t count);

// Says which way entities face. That is sent only if there is an orientation tolerance.
drgym_result drgym_server_set_orientations(drgym_server *server,
                                           const uint32_t *ids,
                                           const drgym_quat *orientations,
                                           size_t count);

// Adds a client, at any time, and writes its number. That is never 0, and never used again.
drgym_result drgym_server_connect(drgym_server *server,
                                  const drgym_connection_config *config,
                                  uint64_t *client);

// Removes a client, and any packets that wait for it. Telling it so is left to the game.
drgym_result drgym_server_disconnect(drgym_server *server, uint64_t client);

// Takes the poses as they now stand for one tick. Then poll for its packets.
drgym_result drgym_server_tick(drgym_server *server);

// Takes the next packet to send, and the client that it is for, or returns DRGYM_NONE. No packet
// is longer than its connection's mtu.
drgym_result drgym_server_poll_packet(drgym_server *server,
                                      uint64_t *client,
                                      uint8_t *buffer,
                                      size_t capacity,
                                      size_t *length);

// Takes a packet from a client.
drgym_result drgym_server_receive(drgym_server *server,
                                  uint64_t client,
                                  const uint8_t *packet,
                                  size_t length);

// The tick that the next call of drgym_server_tick takes.
drgym_result drgym_server_next_tick(const drgym_server *server, uint64_t *tick);

// How a connection is doing.
drgym_result drgym_server_stats(const drgym_server *server,
                                uint64_t client,
                                drgym_connection_stats *stats);

// From now on, remembers the last `seconds` of movement. With 0 it stops, and forgets.
drgym_result drgym_server_record(drgym_server *server, double seconds);

// What it remembers, as CSV that `drgym train --traces` reads, or DRGYM_NONE if it is not
// recording. A zero follows the text, so `capacity` must be more than `length`.
drgym_result drgym_server_recording(const drgym_server *server,
                                    char *buffer,
                                    size_t capacity,
                                    size_t *length);

// Says at which level of detail a client sees some entities. It may be DRGYM_UNSEEN.
drgym_result drgym_server_set_sight(drgym_server *server,
                                    uint64_t client,
                                    int32_t level,
                                    const uint32_t *ids,
                                    size_t count);

// Sets a client's sight of every entity by its distance from `eye`: level 0 out to the first radius,
// level 1 out to the second, and unseen beyond the last. An entity keeps its level until it is
// `hysteresis` of the radius beyond it; 0.2 suits most games. A few calls a second are enough.
drgym_result drgym_server_set_sight_by_distance(drgym_server *server,
                                                uint64_t client,
                                                const drgym_vec3 *eye,
                                                const double *radii,
                                                size_t count,
                                                double hysteresis);

// The level at which a client was last sent an entity, or DRGYM_UNSEEN.
drgym_result drgym_server_sight(const drgym_server *server,
                                uint64_t client,
                                uint32_t id,
                                int32_t *level);

// Changes a client's `bytes_per_second`.
drgym_result drgym_server_set_budget(drgym_server *server,
                                     uint64_t client,
                                     double bytes_per_second);

// Says how much entities matter to a client that is over budget, from 0.001 to 1000. It is 1 by
// default. With 4, their tolerance is loosened a quarter as much.
drgym_result drgym_server_set_priority(drgym_server *server,
                                       uint64_t client,
                                       double priority,
                                       const uint32_t *ids,
                                       size_t count);

// A follower that has heard nothing.
drgym_result drgym_follower_new(drgym_follower **follower);

// Frees a follower.
drgym_result drgym_follower_free(drgym_follower *follower);

// Spreads each later correction over `seconds`, unless it is longer than `snap`. Either may be 0,
// for none. While it blends, what it shows may be further off than the tolerance.
drgym_result drgym_follower_set_smoothing(drgym_follower *follower, double seconds, double snap);

// Takes a packet. Then poll for an acknowledgement, which the next packet would replace.
drgym_result drgym_follower_receive(drgym_follower *follower, const uint8_t *packet, size_t length);

// Takes the next packet to send to the sender, or returns DRGYM_NONE. Poll after each receive and
// each advance, for acknowledgements and for requests to repair losses. None has more than 64 bytes.
drgym_result drgym_follower_poll_packet(drgym_follower *follower,
                                        uint8_t *buffer,
                                        size_t capacity,
                                        size_t *length);

// The sender's tick and rate as of the newest packet, to set a clock by. DRGYM_NONE before any.
drgym_result drgym_follower_latest(const drgym_follower *follower, uint64_t *tick, double *hz);

// Sets the clock to a tick of the sender's, which may have a fraction.
drgym_result drgym_follower_advance_to_tick(drgym_follower *follower, double tick);

// Drops the entities that have had no update for 12 seconds.
drgym_result drgym_follower_expire(drgym_follower *follower);

// As drgym_client_poses.
drgym_result drgym_follower_poses(const drgym_follower *follower,
                                  uint32_t *ids,
                                  drgym_vec3 *positions,
                                  drgym_quat *orientations,
                                  size_t capacity,
                                  size_t *count);

// A classic rule, such as "linear:2", "hold" or "dis", that sends when the error passes `tolerance`.
drgym_result drgym_solo_policy_classic(const char *rule,
                                       double tolerance,
                                       double hz,
                                       drgym_solo_policy **policy);

// Reads the text of a solo policy.json.
drgym_result drgym_solo_policy_from_json(const char *json,
                                         size_t length,
                                         drgym_solo_policy **policy);

// Frees a policy. Senders that were made from it carry on.
drgym_result drgym_solo_policy_free(drgym_solo_policy *policy);

// The settings that run a policy as it was trained.
drgym_result drgym_channel_config_default(const drgym_solo_policy *policy,
                                          uint16_t stream,
                                          drgym_channel_config *config);

// A sender with no channels, of positions that have 2 or 3 `dims`.
drgym_result drgym_sender_new(const drgym_solo_policy *policy,
                              uint32_t dims,
                              drgym_sender **sender);

// Frees a sender.
drgym_result drgym_sender_free(drgym_sender *sender);

// Adds a channel, and writes its number. That is never 0, and never used again.
drgym_result drgym_sender_open(drgym_sender *sender,
                               const drgym_channel_config *config,
                               uint64_t *channel);

// Ends a channel, with its entities and any packets that wait for it.
drgym_result drgym_sender_close(drgym_sender *sender, uint64_t channel);

// Adds entities to a channel.
drgym_result drgym_sender_spawn(drgym_sender *sender,
                                uint64_t channel,
                                const uint32_t *ids,
                                const drgym_vec3 *positions,
                                size_t count);

// Removes entities, and tells the follower.
drgym_result drgym_sender_despawn(drgym_sender *sender,
                                  uint64_t channel,
                                  const uint32_t *ids,
                                  size_t count);

// Says where entities are. They stay there until they are set again.
drgym_result drgym_sender_set_positions(drgym_sender *sender,
                                        uint64_t channel,
                                        const uint32_t *ids,
                                        const drgym_vec3 *positions,
                                        size_t count);

// The same, for entities that did not travel there.
drgym_result drgym_sender_teleport(drgym_sender *sender,
                                   uint64_t channel,
                                   const uint32_t *ids,
                                   const drgym_vec3 *positions,
                                   size_t count);

// Says which way entities face. The channel must have an orientation tolerance.
drgym_result drgym_sender_set_orientations(drgym_sender *sender,
                                           uint64_t channel,
                                           const uint32_t *ids,
                                           const drgym_quat *orientations,
                                           size_t count);

// Takes the poses as they now stand for one tick. Then poll for its packets.
drgym_result drgym_sender_tick(drgym_sender *sender);

// Takes the next packet to send, and the channel that it is for, or returns DRGYM_NONE.
drgym_result drgym_sender_poll_packet(drgym_sender *sender,
                                      uint64_t *channel,
                                      uint8_t *buffer,
                                      size_t capacity,
                                      size_t *length);

// Takes a packet from a channel's follower.
drgym_result drgym_sender_receive(drgym_sender *sender,
                                  uint64_t channel,
                                  const uint8_t *packet,
                                  size_t length);

// As drgym_server_record, for one channel.
drgym_result drgym_sender_record(drgym_sender *sender, uint64_t channel, double seconds);

// As drgym_server_recording.
drgym_result drgym_sender_recording(const drgym_sender *sender,
                                    char *buffer,
                                    size_t capacity,
                                    size_t *length);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* DRGYM_H */
