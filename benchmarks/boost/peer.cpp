//go:build boost

#include "peer.h"

#include <sys/mman.h>

#include <boost/bloom.hpp>
#include <boost/version.hpp>
#include <cstdlib>
#include <new>
#include <type_traits>
#include <utility>

#ifdef __clang__
#define COMPILER "Clang " BOOST_STRINGIZE(__clang_major__)
#else
#define COMPILER "GCC " __VERSION__
#endif

// Each loop is compiled here, so that Boost's calls inline and cgo costs one call for all keys.
struct peer {
  virtual ~peer() = default;
  virtual size_t bits() const = 0;
  virtual void add(const uint64_t *keys, size_t n, bool bulk) = 0;
  virtual void test(const uint64_t *keys, size_t n, bool *found, bool bulk) const = 0;
};

namespace {

// As package bloom does, this aligns to a cache line, and asks for huge pages from 4 MiB on.
template <class T> struct tuned_allocator {
  using value_type = T;

  tuned_allocator() = default;
  template <class U> tuned_allocator(const tuned_allocator<U> &) {}
  bool operator==(const tuned_allocator &) const { return true; }
  bool operator!=(const tuned_allocator &) const { return false; }

  T *allocate(size_t n) {
    const bool large = n * sizeof(T) >= 4 << 20;
    const size_t unit = large ? 2 << 20 : 64, size = (n * sizeof(T) + unit - 1) / unit * unit;
    void *memory = std::aligned_alloc(unit, size);
    if (!memory) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    if (large) madvise(memory, size, MADV_HUGEPAGE);
#endif
    return static_cast<T *>(memory);
  }

  void deallocate(T *memory, size_t) { std::free(memory); }
};

// Boost skips its own mixing for a hash that has this mark.
struct already_mixed {
  using is_avalanching = std::true_type;
  size_t operator()(uint64_t key) const { return key; }
};
static_assert(boost::hash_is_avalanching<already_mixed>::value);

template <class Hash> struct peer_with final : peer {
  boost::bloom::filter<uint64_t, 1, boost::bloom::fast_multiblock32<8>, 0, Hash, tuned_allocator<unsigned char>> filter;

  peer_with(size_t keys, double rate) : filter(keys, rate) {}

  size_t bits() const override { return filter.capacity(); }

  // No store can alias a local filter, so the compiler keeps its fields in registers.
  [[gnu::flatten]] void add(const uint64_t *keys, size_t n, bool bulk) override {
    auto local = std::move(filter);
    if (bulk) {
      local.insert(keys, keys + n);
    } else {
      for (size_t i = 0; i < n; i++) local.insert(keys[i]);
    }
    filter = std::move(local);
  }

  [[gnu::flatten]] void test(const uint64_t *keys, size_t n, bool *found, bool bulk) const override {
    if (bulk) return filter.may_contain(keys, keys + n, [found](uint64_t, bool maybe) mutable { *found++ = maybe; });
    for (size_t i = 0; i < n; i++) found[i] = filter.may_contain(keys[i]);
  }
};

} // namespace

peer *peer_new(size_t keys, double rate, bool mix) try {
  if (mix) return new peer_with<boost::hash<uint64_t>>(keys, rate);
  return new peer_with<already_mixed>(keys, rate);
} catch (const std::bad_alloc &) {
  return nullptr;
}

void peer_free(peer *p) { delete p; }
size_t peer_bits(const peer *p) { return p->bits(); }
void peer_add(peer *p, const uint64_t *keys, size_t n, bool bulk) { p->add(keys, n, bulk); }
void peer_test(const peer *p, const uint64_t *keys, size_t n, bool *found, bool bulk) { p->test(keys, n, found, bulk); }
const char *peer_versions(void) { return "Boost " BOOST_LIB_VERSION ", " COMPILER; }
