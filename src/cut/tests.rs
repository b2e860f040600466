//! Seeded property tests of the cut mesh.

use super::*;
use crate::geometry::Outline;
use crate::grid::Grid;
use crate::workers::Workers;
use fastrand::Rng;
use glam::DVec2;

const CELLS: [usize; 2] = [13, 10];

fn grid() -> Grid {
    Grid { origin: DVec2::ZERO, size: DVec2::new(CELLS[0] as f64, CELLS[1] as f64), cells: CELLS }
}

/// A star-shaped polygon. Half of them have their vertices on nodes and the middles of edges.
fn polygon(rng: &mut Rng, center: DVec2, radius: f64) -> Vec<DVec2> {
    loop {
        let (count, is_typed) = (rng.usize(3..10), rng.bool());
        let snap = |point: DVec2| if is_typed { (2.0 * point).round() / 2.0 } else { point };
        let vertex = |index: usize| {
            let angle = std::f64::consts::TAU * (index as f64 + rng.f64()) / count as f64;
            snap(center + radius * rng.f64().max(0.02) * DVec2::from_angle(angle))
        };
        let vertices: Vec<_> = (0..count).map(vertex).collect();
        let turns = (0..count).map(|index| (vertices[index] - center).angle_to(vertices[(index + 1) % count] - center));
        if turns.clone().all(|turn| turn > 0.01 && turn < 3.1) && turns.sum::<f64>() < 7.0 {
            return vertices;
        }
    }
}

fn cut(polygons: &[Vec<DVec2>], periodic: bool) -> CutMesh {
    cut_with(Cutter::default(), polygons, periodic)
}

fn cut_with(mut cutter: Cutter, polygons: &[Vec<DVec2>], periodic: bool) -> CutMesh {
    let outline = |polygon: &Vec<DVec2>| BodyOutline::new(&Outline { loops: vec![polygon.clone()] }, &grid());
    let outlines: Vec<_> = polygons.iter().map(outline).collect();
    let poses = vec![Pose { position: DVec2::ZERO, angle: 0.0 }; polygons.len()];
    let mut mesh = CutMesh::new(Lattice::new(CELLS, [periodic; 2]).unwrap());
    let scene = Scene { outlines: &outlines, poses: &poses, spacing: DVec2::ONE };
    cutter.cut(&mut mesh, (scene, &[true; 2 * (CELLS[0] + CELLS[1])]), &Workers::new(Some(1)).unwrap(), || {}).unwrap();
    mesh
}

fn cells(mesh: &CutMesh) -> impl Iterator<Item = CellId> {
    (0..CELLS[1]).flat_map(move |row| (0..CELLS[0]).map(move |column| mesh.lattice.id([column, row])))
}

/// Where a cell stands in an array that goes row by row.
fn position(mesh: &CutMesh, cell: CellId) -> usize {
    let [column, row] = mesh.lattice.index(cell);
    row * mesh.lattice.cells[0] + column
}

fn gas_in(mesh: &CutMesh, cell: CellId) -> f64 {
    mesh.volume_ids_in(cell).map(|volume_id| mesh.volume_of(volume_id)).sum()
}

pub fn ports_of(mesh: &CutMesh, volume_id: VolumeId) -> Vec<Port> {
    let mut ports = Vec::new();
    mesh.for_each_port(volume_id, |port| ports.push(port));
    ports
}

/// The paper's compatibility relations: each piece is closed, and each port has a twin.
fn assert_watertight(mesh: &CutMesh, seed: u64) {
    for piece in 0..mesh.pieces.count() {
        let ports: DVec2 =
            ports_of(mesh, VolumeId::piece(piece)).iter().map(|port| port.width * port.side.step().as_dvec2()).sum();
        let walls: DVec2 = mesh.facets_of(piece).map(|facet| facet.normal(DVec2::ONE)).sum();
        assert!(ports.distance(walls) < 1e-10, "seed {seed}: {ports} and {walls}");
    }
    for volume_id in cells(mesh).flat_map(|cell| mesh.volume_ids_in(cell)) {
        mesh.for_each_port(volume_id, |port| {
            let is_twin = |back: &Port| {
                back.side == port.side.opposite() && back.beyond == Some(volume_id) && back.width == port.width
            };
            assert!(port.beyond.is_none_or(|next| ports_of(mesh, next).iter().any(is_twin)), "seed {seed}: {port:?}");
        });
    }
}

#[test]
fn each_cell_loses_the_area_that_clipping_finds() {
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let center = DVec2::new(rng.f64(), rng.f64()) * (grid().size + 4.0) - 2.0;
        let (radius, periodic) = (0.3 + 4.0 * rng.f64(), rng.bool());
        let polygon = polygon(&mut rng, center, radius);
        let mesh = cut(std::slice::from_ref(&polygon), periodic);
        assert_watertight(&mesh, seed);
        let (mut solid, mut total) = ([0.0; CELLS[0] * CELLS[1]], 0.0);
        AreaSharer::default().split(&polygon, |index, part| {
            let area = moments(part).z;
            total += area;
            if let Some(cell) = mesh.lattice.wrap(index) {
                solid[position(&mesh, cell)] += area;
            }
        });
        assert!((total - moments(&polygon).z).abs() < 1e-12);
        for cell in cells(&mesh) {
            assert!((gas_in(&mesh, cell) + solid[position(&mesh, cell)] - 1.0).abs() < 1e-11, "seed {seed}");
        }
    }
}

#[test]
fn regular_pieces_are_what_the_general_method_finds() {
    let mut regular = 0;
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let mut shape = |_| {
            let (center, radius) = (DVec2::new(rng.f64(), rng.f64()) * grid().size, 0.3 + 4.0 * rng.f64());
            let disc = (0..90).map(|vertex| center + radius * DVec2::from_angle(f64::from(4 * vertex).to_radians()));
            if rng.bool() { disc.collect() } else { polygon(&mut rng, center, radius) }
        };
        let (polygons, mut cutter): (Vec<_>, _) = ((0..1 + seed % 3).map(&mut shape).collect(), Cutter::default());
        cutter.census.is_general = true;
        let meshes = [cut(&polygons, seed % 2 == 0), cut_with(cutter, &polygons, seed % 2 == 0)];
        let ([quick, general], order) =
            (meshes.each_ref().map(|mesh| &*mesh.pieces), Vec::from_iter(meshes[0].pieces_by_row()));
        assert_eq!((general.regular_count(), general.count()), (0, quick.count()), "seed {seed}");
        regular += quick.regular_count();
        for (twin, &piece) in order.iter().enumerate() {
            let (own, theirs) = (quick.shapes[piece], general.shapes[twin]);
            assert!(
                (own.volume - theirs.volume).abs() + own.volume * own.centroid.distance(theirs.centroid) < 2e-15,
                "seed {seed}"
            );
            assert_eq!(quick.facets_of(piece).len(), general.facets_of(twin).len(), "seed {seed}");
            for (own, theirs) in quick.facets_of(piece).zip(general.facets_of(twin)) {
                assert!(
                    (0..2).all(|end| quick.ends(own)[end].abs_diff_eq(general.ends(theirs)[end], 3e-16)),
                    "seed {seed}"
                );
            }
            assert_eq!(quick.ports_of(piece).len(), general.ports_of(twin).len(), "seed {seed}");
            for port in general.ports_of(twin) {
                let link = general.ports[port];
                let link = link.leading_to(link.gap(), order.get(link.far()).copied().unwrap_or(link.far()));
                let is_same = |own: usize| quick.ports[own] == link && quick.width(own) == general.width(port);
                assert!(quick.ports_of(piece).any(is_same), "seed {seed}");
            }
        }
    }
    assert!(regular > 5000, "{regular}");
}

fn contains(polygon: &[DVec2], point: DVec2) -> bool {
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    let crossed = edges.filter(|(a, b)| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    });
    crossed.count() % 2 == 1
}

#[test]
fn overlapping_solids_leave_the_gas_outside_them_all() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let mut polygons: Vec<_> =
            (0..4).map(|index| polygon(&mut rng, DVec2::new(3.1 + 2.0 * index as f64, 4.7), 6.0)).collect();
        polygons.push(polygons[0].clone());
        let mesh = cut(&polygons, false);
        assert_watertight(&mesh, seed);
        for cell in cells(&mesh) {
            let corner = DVec2::from(mesh.lattice.index(cell).map(|index| index as f64));
            // A Fibonacci lattice, which no typed edge lines up with.
            let samples = (0..233)
                .map(|index| corner + DVec2::new(f64::from(index) + 0.5, f64::from(index * 144 % 233) + 0.3) / 233.0);
            let outside = samples.filter(|&point| !polygons.iter().any(|polygon| contains(polygon, point))).count();
            assert!((gas_in(&mesh, cell) - outside as f64 / 233.0).abs() < 0.04, "seed {seed}");
        }
    }
}

#[test]
fn no_port_leads_through_a_thin_wall() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let along = DVec2::from_angle(if seed % 2 == 0 {
            3.2 * rng.f64()
        } else {
            std::f64::consts::FRAC_PI_4 * rng.usize(..4) as f64
        });
        let (center, across) = (DVec2::new(6.0, 5.0), along.perp() * 10_f64.powf(-8.0 * rng.f64()));
        let mesh = cut(
            &[[(-20.0, 0.0), (20.0, 0.0), (20.0, 1.0), (-20.0, 1.0)]
                .map(|(a, b)| center + a * along + b * across)
                .to_vec()],
            false,
        );
        let mut seen = vec![mesh.volume_id_at(center - 3.0 * along.perp()).unwrap()];
        let mut next = 0;
        while let Some(&volume_id) = seen.get(next) {
            mesh.for_each_port(volume_id, |port| seen.extend(port.beyond.filter(|beyond| !seen.contains(beyond))));
            next += 1;
        }
        assert!(
            seen.len() > 30 && !seen.contains(&mesh.volume_id_at(center + 3.0 * along.perp()).unwrap()),
            "seed {seed}"
        );
    }
}
