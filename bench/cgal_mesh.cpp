// cgal_mesh FILE.node [ANGLE]: times CGAL's Delaunay triangulation, or with an angle its
// refinement.
#include <CGAL/Constrained_Delaunay_triangulation_2.h>
#include <CGAL/Delaunay_mesh_face_base_2.h>
#include <CGAL/Delaunay_mesh_size_criteria_2.h>
#include <CGAL/Delaunay_mesher_2.h>
#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/convex_hull_2.h>

#include <chrono>
#include <fstream>
#include <iostream>

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Points = std::vector<Kernel::Point_2>;
using Clock = std::chrono::steady_clock;

static void report(const char *key, Clock::time_point started, size_t triangles)
{
    std::cout << R"({"triangles": )" << triangles << R"(, "seconds": {")" << key << R"(": )"
              << std::chrono::duration<double>(Clock::now() - started).count() << "}}\n";
}

static void triangulate(const Points &points)
{
    const Clock::time_point started = Clock::now();
    const CGAL::Delaunay_triangulation_2<Kernel> mesh(points.begin(), points.end());
    report("compute", started, mesh.number_of_faces());
}

static void refine(const Points &points, double degrees)
{
    using Store = CGAL::Triangulation_data_structure_2<CGAL::Triangulation_vertex_base_2<Kernel>,
                                                       CGAL::Delaunay_mesh_face_base_2<Kernel>>;
    using Mesh = CGAL::Constrained_Delaunay_triangulation_2<Kernel, Store>;
    Points hull;
    CGAL::convex_hull_2(points.begin(), points.end(), std::back_inserter(hull));
    Mesh mesh;
    mesh.insert(points.begin(), points.end());
    mesh.insert_constraint(hull.begin(), hull.end(), true);
    const Clock::time_point started = Clock::now();
    CGAL::refine_Delaunay_mesh_2(mesh, CGAL::Delaunay_mesh_size_criteria_2<Mesh>(
                                           std::pow(std::sin(degrees * M_PI / 180), 2)));
    report("refine", started, mesh.number_of_faces());
}

int main(int count, char **arguments)
{
    std::ifstream file(count > 1 ? arguments[1] : "");
    std::string rest;
    Points points;
    std::getline(file, rest);
    for (double number, x, y; file >> number >> x >> y && std::getline(file, rest);)
        points.emplace_back(x, y);
    if (points.size() < 3) {
        std::cerr << "usage: cgal_mesh FILE.node [ANGLE]\n";
        return 2;
    }
    if (count > 2)
        refine(points, std::atof(arguments[2]));
    else
        triangulate(points);
}
