use std::f64::consts::PI;

use super::Format::Dxf;
use super::*;

/// The unit circle, as three arcs with weights.
pub const RATIONAL_CIRCLE: &str = "0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 2 40 2 40 3 40 3 40 3 \
    41 1 41 .5 41 1 41 .5 41 1 41 .5 41 1 10 0 20 -1 10 1.7320508075688772 20 -1 \
    10 0.8660254037844386 20 .5 10 0 20 2 10 -0.8660254037844386 20 .5 \
    10 -1.7320508075688772 20 -1 10 0 20 -1";
const TRIANGLE: &str = "0 LWPOLYLINE 70 1 10 1 20 0 10 3 20 0 10 1 20 1";

/// A file from codes and values that are separated by spaces.
pub fn drawing(blocks: &str, entities: &str) -> String {
    let layers = "0 LAYER 2 Off 62 -7 0 LAYER 2 Axes 6 CENTER2";
    let words = format!(
        "0 SECTION 2 TABLES {layers} 0 ENDSEC 0 SECTION 2 BLOCKS {blocks} 0 ENDSEC \
         0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    );
    words.split_whitespace().collect::<Vec<_>>().join("\n")
}

fn read(entities: &str) -> Loops {
    loops(&drawing("", entities), Dxf)
}

fn line(a: DVec2, b: DVec2) -> String {
    format!("0 LINE 10 {} 20 {} 11 {} 21 {} ", a.x, a.y, b.x, b.y)
}

#[test]
fn arcs_and_bulges_have_their_exact_areas() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..50 {
        let (radius, start, sweep) = (0.1 + random.f64(), 7.0 * random.f64(), 0.1 + 6.1 * random.f64());
        let [a, b] = [start, start + sweep].map(|angle| radius * DVec2::from_angle(angle));
        let (from, to) = (start.to_degrees(), (start + sweep).to_degrees() % 360.0);
        let bulge = (sweep / 4.0).tan();
        for entities in [
            format!("0 ARC 10 0 20 0 40 {radius} 50 {from} 51 {to} {}", line(a, b)),
            format!("0 LWPOLYLINE 70 1 10 {} 20 {} 42 {bulge} 10 {} 20 {}", a.x, a.y, b.x, b.y),
            format!(
                "0 POLYLINE 70 1 0 VERTEX 10 {} 20 {} 0 VERTEX 10 {} 20 {} 42 -{bulge} 0 SEQEND",
                a.x, a.y, b.x, b.y
            ),
        ] {
            let loops = read(&entities);
            assert_area(&loops, 0.5 * radius * radius * (sweep - sweep.sin()));
            assert!(loops[0].iter().all(|point| (point.length() - radius).abs() < 1e-12));
        }
    }
}

#[test]
fn circles_sag_by_less_than_the_tolerance() {
    for entities in
        [RATIONAL_CIRCLE, "0 CIRCLE 10 0 20 0 40 1", "0 ELLIPSE 10 0 20 0 11 .6 21 .8 40 1 41 0 42 6.283185"]
    {
        for [a, b] in geometry::edges(&read(entities)[0]) {
            assert!((a.length() - 1.0).abs() < 1e-12 && 1.0 - a.midpoint(b).length() <= TOLERANCE);
        }
    }
}

#[test]
fn a_closed_spline_through_points_of_a_circle_is_that_circle() {
    let on_circle = (0..60).map(|index| DVec2::from_angle(f64::from(index) * PI / 30.0));
    let fit: String = on_circle.map(|point| format!("11 {} 21 {} ", point.x, point.y)).collect();
    assert_area(&read(&format!("0 SPLINE 70 1 71 3 {fit}")), PI);
}

#[test]
fn loose_lines_join_in_any_order_across_gaps_and_copies() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..100 {
        let count = random.usize(3..40);
        let corner = |index: usize| DVec2::from_angle(2.0 * PI * index as f64 / count as f64);
        let mut lines = Vec::new();
        for index in 0..count {
            let mut ends = [index, index + 1].map(|i| corner(i) + 1e-6 * random.f64());
            for _ in 0..random.usize(1..3) {
                random.shuffle(&mut ends);
                lines.push(line(ends[0], ends[1]));
            }
        }
        random.shuffle(&mut lines);
        let loops = read(&lines.concat());
        assert_eq!(loops[0].len(), count);
        assert_area(&loops, 0.5 * count as f64 * corner(1).y);
    }
}

#[test]
fn mirrors_and_blocks_place_their_content() {
    assert_bounds(&read(&format!("{TRIANGLE} 230 -1")), (-3.0, 0.0), (-1.0, 1.0));
    let half = "0 ELLIPSE 10 1 20 0 11 2 21 0 40 .5 41 0 42 3.141592653589793 230 -1 0 LINE 10 -1 20 0 11 3 21 0";
    assert_bounds(&read(half), (-1.0, -1.0), (3.0, 0.0));
    let block = format!("0 BLOCK 2 Tooth 10 1 20 0 {TRIANGLE} 0 ENDBLK");
    let placed = loops(&drawing(&block, "0 INSERT 2 TOOTH 10 5 20 5 41 2 42 3 50 90 70 2 44 10"), Dxf);
    assert_bounds(&placed, (2.0, 5.0), (5.0, 19.0));
    assert_area(&placed, 12.0);
}

#[test]
fn annotations_and_copies_are_left_out() {
    let stray = line(DVec2::ZERO, DVec2::splat(9.0));
    let side = line(DVec2::X, DVec2::ONE);
    let extras = format!("{stray} 67 1 {stray} 8 OFF {stray} 8 Axes {stray} 8 Defpoints 0 TEXT 1 A 0 DIMENSION");
    assert_eq!(read(&format!("{TRIANGLE} {extras} {TRIANGLE} {side}")), read(TRIANGLE));
}

#[test]
fn faults_are_named() {
    let blocks = "0 BLOCK 2 Self 0 INSERT 2 Self 0 ENDBLK 0 BLOCK 2 Empty 0 ENDBLK";
    let fork = [DVec2::X, DVec2::Y, DVec2::ONE].map(|end| line(DVec2::ZERO, end)).concat();
    for (entities, expected) in [
        (TRIANGLE.replace("70 1", "70 0").as_str(), "loose ends at (1, 0) and (1, 1)"),
        (&fork, "3 lines meet at (0, 0)"),
        (&format!("{TRIANGLE} 210 1 230 0"), "xy plane"),
        ("0 CIRCLE 10 0 20 0 40 nan", "not a finite number"),
        ("0 CIRCLE 10 0 20 0", "group 40"),
        ("0 INSERT 2 Self", "holds itself"),
        ("0 INSERT 2 Other", "which the file lacks"),
        (&RATIONAL_CIRCLE.replace("40 2 40 2", "40 2"), "10 knots"),
    ] {
        assert_refused(&drawing(blocks, entities), Dxf, &["line ", expected]);
    }
    assert_refused(&drawing(blocks, "0 INSERT 2 Empty 70 1e18 71 1e18"), Dxf, &["too many times"]);
    assert_refused("0\nSECTION\n2\nENTITIES\n0\nLINE\n10", Dxf, &["cut short"]);
}
