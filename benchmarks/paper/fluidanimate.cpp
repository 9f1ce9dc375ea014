// Smoothed-particle hydrodynamics of a fluid in a box, on a grid of cells one smoothing length wide.
// The race: a particle also adds to its neighbours' densities, which other tasks compute.
#include "bench.h"
#include "blocks.hpp"
#include "vec3.hpp"

#include <cmath>
#include <numeric>

struct Particle {
    Vec3 position, velocity, acceleration;
    double density = 0;
};

// Lengths are in smoothing lengths, and a particle has unit mass.
class Fluid {
public:
    Fluid(int cells_per_side, int count) : side(cells_per_side), particles(count), sorted(count) {
        for (int i = 0; i < count; i++) particles[i].position = random_point(i) * side;
    }

    void sort_into_cells() {
        cell_start.assign(side * side * side + 1, 0);
        for (const Particle &particle : particles) cell_start[cell_of(particle.position)]++;
        std::partial_sum(cell_start.begin(), cell_start.end(), cell_start.begin());
        for (const Particle &particle : particles) sorted[--cell_start[cell_of(particle.position)]] = particle;
        particles.swap(sorted);
    }

    void compute_densities(bool racy) {
        for_particles([&](Particle &particle) {
            double density = 0;
            for_neighbours(particle, [&](Particle &other, const Vec3 &, double distance2) {
                double weight = 315 / (64 * M_PI) * (1 - distance2) * (1 - distance2) * (1 - distance2);
                density += weight;
                if (racy) other.density += weight;
            });
            particle.density = density;
        });
    }

    void compute_forces() {
        for_particles([&](Particle &particle) {
            Vec3 force;
            for_neighbours(particle, [&](const Particle &other, const Vec3 &away, double distance2) {
                if (distance2 == 0) return;
                double distance = std::sqrt(distance2), overlap = 1 - distance;
                double pressure = stiffness * ((particle.density + other.density) / 2 - rest_density);
                Vec3 push = away * (pressure * overlap / distance), drag = other.velocity - particle.velocity;
                force += (push + drag * viscosity) * (45 / M_PI * overlap / other.density);
            });
            particle.acceleration = force * (1 / particle.density);
        });
    }

    void advance() {
        for_particles([&](Particle &particle) {
            particle.velocity += (particle.acceleration + gravity) * dt;
            particle.position += particle.velocity * dt;
            for (int axis = 0; axis < 3; axis++) {
                double inside = std::clamp(particle.position[axis], 0.0, side - 1e-9);
                if (inside != particle.position[axis]) particle.velocity[axis] *= -0.5;
                particle.position[axis] = inside;
            }
        });
    }

    // Each force between two particles has its opposite.
    bool forces_cancel() const {
        Vec3 total;
        double scale = 0;
        for (const Particle &particle : particles) {
            total += particle.acceleration;
            scale += norm2(particle.acceleration);
        }
        return scale > 0 && norm2(total) < 1e-18 * scale;
    }

private:
    static constexpr double stiffness = 3, rest_density = 4, viscosity = 0.4, dt = 0.02;
    static constexpr Vec3 gravity{0, 0, -1};
    static constexpr int blocks = 128;

    int cell_of(const Vec3 &at) const { return (int(at.z) * side + int(at.y)) * side + int(at.x); }

    template <class Visit> void for_particles(const Visit &visit) {
        for_blocks(particles.size(), blocks, [&](int, int begin, int end) {
            for (int i = begin; i < end; i++) visit(particles[i]);
        });
    }

    template <class Visit> void for_neighbours(const Particle &particle, const Visit &visit) {
        const Vec3 at = particle.position;
        auto low = [](double coordinate) { return std::max(int(coordinate) - 1, 0); };
        auto high = [&](double coordinate) { return std::min(int(coordinate) + 2, side); };
        for (int z = low(at.z); z < high(at.z); z++) {
            for (int y = low(at.y); y < high(at.y); y++) {
                int row = (z * side + y) * side, end = cell_start[row + high(at.x)];
                for (int j = cell_start[row + low(at.x)]; j < end; j++) {
                    Vec3 away = at - particles[j].position;
                    if (double distance2 = norm2(away); distance2 < 1) visit(particles[j], away, distance2);
                }
            }
        }
    }

    int side;
    std::vector<Particle> particles, sorted;
    std::vector<int> cell_start;
};

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int side = bench_pick(options, 12, 20, 43), frames = 4;
    Fluid fluid(side, 4 * side * side * side);
    for (int frame = 0; frame < frames; frame++) {
        fluid.sort_into_cells();
        fluid.compute_densities(options.racy);
        fluid.compute_forces();
        fluid.advance();
    }
    return bench_verdict(options, fluid.forces_cancel());
}
