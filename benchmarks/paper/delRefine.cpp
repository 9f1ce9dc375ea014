// Delaunay refinement: inserts the circumcentres of skinny triangles until none is left.
// The race: insertions count the triangles that they destroy in one shared variable.
#include "mesh.hpp"

// The circumcentre of a triangle whose radius is over sqrt(2) times its shortest side, which means
// an angle below 20.7 degrees. Triangles whose centre is outside the domain are left alone.
static std::optional<Site> refinement_of(const Mesh &mesh, int triangle) {
    auto [a, b, c] = mesh.corners_of(triangle);
    double to_b = distance2(a, b), to_c = distance2(a, c), scale = 0.5 / turn(a, b, c);
    double x = (to_b * (c.y - a.y) - to_c * (b.y - a.y)) * scale, y = (to_c * (b.x - a.x) - to_b * (c.x - a.x)) * scale;
    double shortest = std::min({to_b, to_c, double(distance2(b, c))});
    if (x * x + y * y <= 2 * shortest || !Mesh::in_domain(a.x + x, a.y + y)) return std::nullopt;
    return Site{{int32_t(a.x + x), int32_t(a.y + y)}, triangle};
}

static std::vector<int> skinny_triangles(const Mesh &mesh) {
    auto is_skinny = tabulate<char>(mesh.triangles.size(), [&](int t) { return refinement_of(mesh, t).has_value(); });
    std::vector<int> skinny;
    for (size_t t = 0; t < is_skinny.size(); t++)
        if (is_skinny[t]) skinny.push_back(t);
    return skinny;
}

int main(int argc, char **argv) {
    bench_options options = bench_parse(argc, argv);
    const int n = bench_pick(options, 6000, 32'000, 130'000);
    long destroyed = 0;
    Mesh mesh(4 * n);
    mesh.triangulate_random(n);
    if (options.racy) mesh.shared_tally = &destroyed;

    for (std::vector<int> skinny; !(skinny = skinny_triangles(mesh)).empty();)
        while (!skinny.empty()) mesh.insert_batch(skinny, [&](int triangle) { return refinement_of(mesh, triangle); });
    return bench_verdict(options, int(mesh.points.size()) > n + Mesh::corners && mesh.is_delaunay());
}
