// Prices European options with the Black-Scholes formula.
// The race: tasks add to the portfolio's value without a lock.
#include "bench.h"
#include "blocks.hpp"

#include <cmath>

struct Option {
    float spot, strike, rate, volatility, years;
};

struct Price {
    float call, put;
};

static float normal_cdf(float x) { return 0.5f * std::erfc(-x * float(M_SQRT1_2)); }

static float discounted_strike(const Option &option) { return option.strike * std::exp(-option.rate * option.years); }

static Price price(const Option &option) {
    float spread = option.volatility * std::sqrt(option.years), strike = discounted_strike(option);
    float d1 = std::log(option.spot / strike) / spread + spread / 2, d2 = d1 - spread;
    return {option.spot * normal_cdf(d1) - strike * normal_cdf(d2),
            strike * normal_cdf(-d2) - option.spot * normal_cdf(-d1)};
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 80'000, 400'000, 4'000'000), runs = 4, blocks = 42;
    std::vector<Option> portfolio = tabulate<Option>(n, [](int i) {
        auto between = [i](int field, float low, float high) {
            return low + (high - low) * float(bench_uniform(5 * i + field));
        };
        return Option{between(0, 50, 150), between(1, 50, 150), between(2, 0, 0.1f), between(3, 0.1f, 0.6f),
                      between(4, 0.1f, 3)};
    });
    portfolio[0] = {100, 100, 0.05f, 0.2f, 1};

    std::vector<Price> prices(n);
    float value = 0;
    for (int run = 0; run < runs; run++) {
        for_blocks(n, blocks, [&](int, int begin, int end) {
            for (int i = begin; i < end; i++) prices[i] = price(portfolio[i]);
            if (options.racy) value += prices[begin].call;
        });
    }

    auto has_parity = [&](int i) {
        float forward = portfolio[i].spot - discounted_strike(portfolio[i]);
        return std::abs(prices[i].call - prices[i].put - forward) < 1e-3f;
    };
    return bench_verdict(options, std::abs(prices[0].call - 10.4506f) < 1e-3f && holds_for_all(n, has_parity));
}
