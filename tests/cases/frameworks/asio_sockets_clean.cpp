// Coroutines on a pool hand a value back and forth, and tell each other so by a socket.
// flags: -std=c++20 -DASIO_HAS_CO_AWAIT -DASIO_HAS_STD_COROUTINE -Wno-mismatched-new-delete
#include <utility>

#include <asio/co_spawn.hpp>
#include <asio/detached.hpp>
#include <asio/local/connect_pair.hpp>
#include <asio/local/stream_protocol.hpp>
#include <asio/thread_pool.hpp>
#include <asio/use_awaitable.hpp>

using Socket = asio::local::stream_protocol::socket;
static int value;

static asio::awaitable<void> play(Socket socket, bool serves) {
  char ball = 'o';
  for (int round = 0; round < 10; round++) {
    if (round > 0 || !serves) co_await socket.async_read_some(asio::buffer(&ball, 1), asio::use_awaitable);
    value++;
    if (round < 9 || serves) co_await socket.async_write_some(asio::buffer(&ball, 1), asio::use_awaitable);
  }
}

int main() {
  asio::thread_pool pool(2);
  Socket left(pool), right(pool);
  asio::local::connect_pair(left, right);
  asio::co_spawn(pool, play(std::move(left), true), asio::detached);
  asio::co_spawn(pool, play(std::move(right), false), asio::detached);
  pool.join();
  return value != 20;
}
