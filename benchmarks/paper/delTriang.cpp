// The Delaunay triangulation of random points, by parallel incremental insertion.
// The race: insertions count the triangles that they destroy in one shared variable.
#include "mesh.hpp"

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 15'000, 80'000, 250'000);
    long destroyed = 0;
    Mesh mesh(n + Mesh::corners);
    if (options.racy) mesh.shared_tally = &destroyed;
    mesh.triangulate_random(n);
    return bench_verdict(options, int(mesh.points.size()) == n + Mesh::corners && mesh.is_delaunay());
}
