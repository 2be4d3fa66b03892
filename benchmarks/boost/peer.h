#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct peer peer;

// peer_new returns NULL if there is no memory. Unless mix is set, Boost takes a key as its own hash.
peer *peer_new(size_t keys, double rate, bool mix);
void peer_free(peer *p);
size_t peer_bits(const peer *p);
void peer_add(peer *p, const uint64_t *keys, size_t n, bool bulk);
void peer_test(const peer *p, const uint64_t *keys, size_t n, bool *found, bool bulk);
const char *peer_versions(void);

#ifdef __cplusplus
}
#endif
