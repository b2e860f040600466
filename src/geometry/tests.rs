use super::*;
use fastrand::Rng;
use glam::{DVec2, I64Vec2};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

fn points(pairs: &[(i32, i32)]) -> Vec<DVec2> {
    pairs.iter().map(|&(x, y)| DVec2::new(x.into(), y.into())).collect()
}

fn solid(points: Vec<DVec2>) -> Outline {
    Outline::from_loops(vec![points]).unwrap()
}

/// A concave loop around the origin that keeps between `0.6 * radius` and `radius`.
fn star(random: &mut Rng, radius: f64) -> Vec<DVec2> {
    let count = random.usize(12..40);
    let corner = |step| radius * (0.7 + 0.3 * random.f64()) * DVec2::from_angle(TAU * step as f64 / count as f64);
    (0..count).map(corner).collect()
}

#[track_caller]
fn assert_near(value: f64, exact: f64, tolerance: f64) {
    assert!((value - exact).abs() <= tolerance * exact.abs(), "{value} is not {exact}");
}

#[test]
fn standard_shapes_have_their_exact_moments() {
    let center = DVec2::new(3.0, -2.0);
    let plank = solid(shapes::rectangle(center, DVec2::new(4.0, 1.0), 0.3)).moments();
    assert_near(plank.area, 4.0, 1e-14);
    assert_near(plank.gyration, 17.0 / 12.0, 1e-14);
    for sides in [3, 7, 1240] {
        let (disc, angle) = (solid(shapes::circle(center, 2.0, sides)).moments(), TAU / sides as f64);
        assert_near(disc.area, 2.0 * sides as f64 * angle.sin(), 1e-13);
        assert_near(disc.gyration, 4.0 * (2.0 + angle.cos()) / 6.0, 1e-13);
        assert!(disc.centroid.distance(center) < 1e-14);
    }
    for length in [5.0, 0.0] {
        let capsule = solid(shapes::capsule(center, center + length * DVec2::new(0.6, 0.8), 1.0, 4000));
        assert_near(capsule.moments().area, PI + 2.0 * length, 1e-6);
    }
}

#[test]
fn quarter_turns_and_mirror_images_are_exact() {
    let upright = shapes::rectangle(DVec2::ZERO, DVec2::new(4.0, 2.0), FRAC_PI_2);
    assert_eq!(upright, points(&[(1, -2), (1, 2), (-1, 2), (-1, -2)]));
    let circle = shapes::circle(DVec2::ZERO, 0.3, shapes::sides_for(0.3, 0.013));
    for point in &circle {
        assert!([DVec2::new(point.x, -point.y), point.perp()].iter().all(|image| circle.contains(image)));
    }
}

#[test]
fn moments_follow_place_and_scale() {
    let mut random = Rng::with_seed(1);
    for (scale, shift) in [(1e-6, 0.0), (3e16, 0.0), (1.0, 5e5)] {
        let shape = star(&mut random, 1.0);
        let moved = solid(shape.iter().map(|&point| point * scale + shift).collect()).moments();
        let plain = solid(shape).moments();
        assert_near(moved.area, plain.area * scale * scale, 1e-9);
        assert_near(moved.gyration, plain.gyration * scale * scale, 1e-9);
        assert!(((moved.centroid - shift) / scale).distance(plain.centroid) < 1e-9);
    }
}

#[test]
fn nested_loops_alternate_between_solid_and_hole() {
    let mut random = Rng::with_seed(2);
    for _ in 0..200 {
        let mut loops = Vec::new();
        for center in [DVec2::ZERO, DVec2::new(0.3, 2.1), DVec2::new(2.1, 0.0)] {
            for depth in 0..random.i32(1..5) {
                let mut points: Vec<_> = star(&mut random, 0.5_f64.powi(depth)).iter().map(|p| p + center).collect();
                if random.bool() {
                    points.reverse();
                }
                loops.push((points, depth));
            }
        }
        random.shuffle(&mut loops);
        let outline = Outline::from_loops(loops.iter().map(|(points, _)| points.clone()).collect()).unwrap();
        for (points, (_, depth)) in outline.loops.iter().zip(&loops) {
            assert_eq!(signed_area(points) > 0.0, depth % 2 == 0);
        }
        for [from, to] in outline.edges().step_by(17) {
            let inwards = 1e-6 * (to - from).perp();
            assert_near(outline.depth(from.midpoint(to) + inwards), inwards.length(), 1e-6);
            assert!(!outline.contains(from.midpoint(to) - inwards));
        }
    }
}

/// Tries every pair of edges, in whole numbers.
fn is_simple(loops: &[Vec<DVec2>]) -> bool {
    let side = |[from, to]: [I64Vec2; 2], point: I64Vec2| (to - from).perp_dot(point - from).signum();
    let touches = |edge: [I64Vec2; 2], point| side(edge, point) == 0 && (edge[0] - point).dot(edge[1] - point) < 0;
    let straddles = |edge, other: [I64Vec2; 2]| side(edge, other[0]) * side(edge, other[1]) < 0;
    let all: Vec<_> = loops.iter().flat_map(|points| edges(points)).map(|edge| edge.map(|p| p.as_i64vec2())).collect();
    let mut pairs = (0..all.len()).flat_map(|first| (0..all.len()).map(move |second| (first, second)));
    pairs.all(|(first, second)| {
        let (edge, other) = (all[first], all[second]);
        let crosses = straddles(edge, other) && straddles(other, edge);
        first == second || !(crosses || edge[0] == other[0] || touches(edge, other[0]))
    })
}

/// A small lattice is full of upright edges, shared points and points on edges.
#[test]
fn the_sweep_finds_just_the_flaws_that_trying_all_pairs_does() {
    let (mut random, mut sound) = (Rng::with_seed(3), 0);
    for _ in 0..40_000 {
        let (count, reach) = (random.usize(1..3), random.i32(3..9));
        let mut tangle = || (0..random.usize(3..7)).map(|_| (random.i32(0..reach), random.i32(0..reach))).collect();
        let loops: Vec<Vec<_>> = (0..count).map(|_| tangle()).collect();
        let loops: Vec<_> = loops.iter().map(|pairs| points(pairs)).collect();
        if loops.iter().flat_map(|points| edges(points)).all(|[from, to]| from != to) {
            let outline = Outline::from_loops(loops.clone());
            assert_eq!(outline.is_ok(), is_simple(&loops), "{loops:?}");
            sound += usize::from(outline.is_ok_and(|outline| outline.moments().area > 0.0));
        }
    }
    assert!(sound > 2000, "{sound}");
}

#[test]
fn repeated_and_collinear_points_are_harmless() {
    let typed = points(&[(0, 0), (0, 2), (0, 2), (1, 2), (2, 2), (2, 0), (0, 0)]);
    assert_eq!(solid(typed).moments().area, 4.0);
    let computed = (0..=16).map(|step| DVec2::from_angle(TAU * f64::from(step) / 16.0)).collect();
    assert_eq!(solid(computed).loops[0].len(), 16);
}

#[test]
fn flaws_are_placed() {
    let flaw = |pairs| Outline::from_loops(vec![points(pairs)]).unwrap_err();
    assert_eq!(flaw(&[(0, 0), (2, 2), (2, 0), (0, 2)]), Flaw::Crossing { loops: [0, 0], near: DVec2::ONE });
    assert_eq!(flaw(&[(0, 0), (1, 1), (3, 3)]), Flaw::NoArea(0));
    assert_eq!(flaw(&[]), Flaw::NoArea(0));
}

#[test]
fn a_slit_may_lead_to_a_hole_but_nowhere_else() {
    let with_detour = |detour: &[(i32, i32)]| points(&[&[(0, 0), (4, 0), (4, 4)], detour, &[(4, 4), (0, 4)]].concat());
    let mut keyhole = with_detour(&[(3, 3), (3, 1), (1, 1), (1, 3), (3, 3)]);
    for _ in 0..keyhole.len() {
        keyhole.rotate_left(1);
        assert_eq!(Outline::from_loops(without_slits(keyhole.clone())).unwrap().moments().area, 12.0);
    }
    let (spike, balloon) = (with_detour(&[(5, 5)]), with_detour(&[(5, 5), (6, 5), (6, 6), (5, 5)]));
    for polygon in [spike, balloon] {
        assert!(Outline::from_loops(without_slits(polygon)).is_err());
    }
}
