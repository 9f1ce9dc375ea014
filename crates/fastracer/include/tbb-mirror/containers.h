// Concurrent containers. Their operations run in library mode, but for the code of the elements.
#ifndef FASTRACER_TBB_CONTAINERS_H
#define FASTRACER_TBB_CONTAINERS_H

#include "mutex.h"

#include <memory>

namespace fastracer {
namespace onetbb {

// Lives while a container constructs an object. If that is an `Element` and not one of its own
// nodes, the constructor is checked, and with `Publishes` its end is offered on its address.
template <class Element, bool Publishes> class Constructing : Library {
public:
  template <class Other> explicit Constructing(Other*) : element_(nullptr) {}
  FASTRACER_UNCHECKED explicit Constructing(Element* element) : element_(element) {
    __fastracer_set_mode(FASTRACER_USER);
  }
  FASTRACER_UNCHECKED ~Constructing() {
    if (Publishes && element_) __fastracer_offer(element_);
  }

private:
  const void* element_;
};

// Lives while a concurrent_hash_map destroys an object. It has waited for an element's accessors,
// so the destructor counts as one more.
template <class Element> class Erasing : Library {
public:
  template <class Other> explicit Erasing(Other*) : element_(nullptr) {}
  explicit Erasing(Element* element) : element_(element) {
    __fastracer_observe(element, 0);
    __fastracer_lock(element, FASTRACER_EXCLUSIVE);
    __fastracer_set_mode(FASTRACER_USER);
  }
  FASTRACER_UNCHECKED ~Erasing() {
    if (element_) __fastracer_unlock(element_);
  }

private:
  const void* element_;
};

// Stands for the links of a concurrent_hash_map, which its iterators follow with no lock. It is in the
// first bucket's mutex, which no checked code reads.
inline const void* links_of(const void* buckets) { return static_cast<const char*>(buckets) + 1; }

// An operation that reads or writes a value of the caller's in library mode.
struct Operation : Library {
  Operation() {}
  template <class T> explicit Operation(const T& read) {
    if (called_by_user() && !std::is_empty<T>::value) __fastracer_read(std::addressof(read), sizeof read);
  }

  void relinks(const void* buckets) const {
    if (called_by_user()) __fastracer_read(links_of(buckets), 1);
  }

  // Another accessor may have the element.
  void awaits(const void* element, bool is_exclusive) const {
    if (called_by_user()) __fastracer_request(element, is_exclusive ? FASTRACER_EXCLUSIVE : FASTRACER_SHARED);
  }

  template <class T> bool wrote_if(bool has_written, T& result) const {
    if (has_written && called_by_user() && !std::is_empty<T>::value)
      __fastracer_write(std::addressof(result), sizeof result);
    return has_written;
  }

  // Whoever finds an element follows its construction.
  template <class Node> Node* found(Node* node) const {
    if (node && called_by_user()) __fastracer_observe(node->storage(), 0);
    return node;
  }

  template <class Node> Node* found_in(const void* map, Node* node) const {
    if (!node && called_by_user()) {
      __fastracer_poll();
      __fastracer_observe(map, 0);
    }
    return found(node);
  }
};

// For a member that tells the size of a container.
struct Measuring : Library {
  Measuring() {
    if (called_by_user()) __fastracer_poll();
  }
};

// Whoever misses a key in a concurrent_hash_map, or counts its keys, follows the erasures.
inline void erasing(const void* map) {
  if (Library().called_by_user()) __fastracer_offer(map);
}

struct Counting : Measuring {
  FASTRACER_UNCHECKED explicit Counting(const void* map) : map_(map) {}
  FASTRACER_UNCHECKED ~Counting() {
    if (called_by_user()) __fastracer_observe(map_, 0);
  }

private:
  const void* map_;
};

// An insertion that meets an equal element follows its construction, as a search would.
template <class Node> bool met_if(bool is_equal, Node* node) {
  if (is_equal && node) __fastracer_observe(node->storage(), 0);
  return is_equal;
}

// A container's first byte stands for all of it. A member that is not concurrency-safe writes it.
// One that takes an accessor is a lock, and so no poll unless it misses.
inline void use_container(const void* container, bool is_poll = true) {
  if (!Library().called_by_user()) return;
  if (is_poll) __fastracer_poll();
  __fastracer_read(container, 1);
}
inline void change_container(const void* container) {
  if (Library().called_by_user()) __fastracer_write(container, 1);
}

// A push to a bounded queue may have waited for room, and so follows the earlier pops. By default a queue's
// capacity is all of memory.
FASTRACER_UNCHECKED inline bool may_fill(const std::ptrdiff_t& capacity) { return capacity <= INT32_MAX; }

inline void make_room(const std::ptrdiff_t& capacity) {
  if (may_fill(capacity) && Library().called_by_user()) __fastracer_offer(&capacity);
}

class TakingRoom {
public:
  FASTRACER_UNCHECKED explicit TakingRoom(const std::ptrdiff_t& capacity) : capacity_(capacity) {}
  FASTRACER_UNCHECKED ~TakingRoom() {
    if (may_fill(capacity_)) __fastracer_observe(&capacity_, 0);
  }

private:
  const std::ptrdiff_t& capacity_;
};

// Going through the elements races with making or erasing one, which reads that byte, but not with itself.
inline void list_elements(const void* container) {
  if (!Library().called_by_user()) return;
  __fastracer_lock(container, FASTRACER_EXCLUSIVE);
  __fastracer_write(container, 1);
  __fastracer_unlock(container);
}

// A priority queue moves its elements about, so their edges are named by value, among the addresses
// of the queue's own bytes. Values that their bytes do not identify share one edge.
template <class Queue, class T> const void* edge_of_value(const Queue& queue, const T& value) {
  std::uint64_t hash = 0;
  const unsigned char* bytes = reinterpret_cast<const unsigned char*>(std::addressof(value));
  if (__has_unique_object_representations(T))
    for (std::size_t index = 0; index < sizeof value; ++index) hash = hash * 131 + bytes[index];
  return reinterpret_cast<const char*>(&queue) + hash % (sizeof queue - 1);
}

} // namespace onetbb
} // namespace fastracer

#endif
