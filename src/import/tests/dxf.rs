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

/// Loose lines through the points, each with these further groups.
fn lines(corners: &[(f64, f64)], groups: &str) -> String {
    points(corners).windows(2).map(|ends| format!("{} {groups} ", line(ends[0], ends[1]))).collect()
}

fn rectangle([left, bottom, right, top]: [f64; 4], groups: &str) -> String {
    format!(
        "0 LWPOLYLINE 70 1 10 {left} 20 {bottom} 10 {right} 20 {bottom} 10 {right} 20 {top} 10 {left} 20 {top} {groups} "
    )
}

#[test]
fn lines_that_are_no_outline_do_not_change_it() {
    let rim = lines(&[(0.0, 0.0), (6.0, 0.0), (6.0, 4.0), (0.0, 4.0), (0.0, 0.0)], "");
    let hole = lines(&[(2.0, 1.0), (4.0, 1.0), (4.0, 3.0), (2.0, 3.0), (2.0, 1.0)], "");
    for (extra, words) in [
        (lines(&[(1.0, 0.0), (3.0, 0.0), (5.0, 0.0)], ""), ""),
        (lines(&[(0.0, 0.0), (2.0, 1.0)], "") + &lines(&[(4.0, 3.0), (6.0, 4.0)], ""), "left out"),
        (lines(&[(1.0, 0.001), (1.0, 3.999)], ""), "left out"),
        (lines(&[(-1.0, 0.0), (7.0, 0.0)], ""), "left out"),
        (lines(&[(6.0, 0.0), (8.0, 2.0), (6.0, 4.0)], "6 DASHED"), "construction line"),
        ("0 CIRCLE 8 Construction 10 0 20 0 40 1".into(), "construction line"),
        ("0 XLINE 10 0 20 0 11 1 21 0".into(), "construction line"),
        ("0 MTEXT 8 Notes 1 A".into(), "MTEXT on layer `Notes`"),
    ] {
        assert_reading(&accepted(&drawing("", &format!("{rim}{hole}{extra}")), Dxf), 20.0, words);
    }
}

#[test]
fn sides_drawn_in_overlapping_parts_join_at_any_angle() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..200 {
        let (count, phase, overshoot) = (random.usize(3..9), random.f64(), 0.02 * f64::from(random.u8(..2)));
        let corner = |index: usize| DVec2::from_angle(phase + 2.0 * PI * index as f64 / count as f64);
        let mut parts = vec!["0 CIRCLE 10 0 20 0 40 .2 ".to_owned()];
        for side in 0..count {
            let at = |share: f64| corner(side).lerp(corner(side + 1), share);
            parts.extend([
                line(at(-overshoot), at(0.55 + 0.3 * random.f64())),
                line(at(1.0 + overshoot), at(0.15 + 0.3 * random.f64())),
            ]);
        }
        random.shuffle(&mut parts);
        assert_area(&read(&parts.concat()), 0.5 * count as f64 * (2.0 * PI / count as f64).sin() - 0.04 * PI);
    }
}

#[test]
fn the_folds_of_a_box_make_no_hole() {
    let arm = |turn: DVec2| {
        [(1.0, -1.0), (3.0, -1.0), (3.0, 1.0), (1.0, 1.0), (1.0, -1.0)].map(|at| turn.rotate(at.into()).into())
    };
    let net = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|turn| lines(&arm(turn), "")).concat();
    assert_reading(&accepted(&drawing("", &net), Dxf), 20.0, "left out");
}

#[test]
fn loops_may_touch_and_overlap() {
    let plate = rectangle([0.0, 0.0, 6.0, 4.0], "");
    for (others, area, words) in [
        (rectangle([6.0, 0.0, 7.0, 1.0], ""), 25.0, ""),
        (rectangle([0.0, 1.0, 1.0, 2.0], ""), 23.0, ""),
        (rectangle([5.0, 0.0, 8.0, 4.0], "") + &rectangle([5.2, 1.0, 5.7, 3.0], ""), 31.0, "is united"),
        (rectangle([1.0, 1.0, 3.0, 3.0], "") + &rectangle([2.0, 1.0, 4.0, 2.0], ""), 19.0, "is united"),
    ] {
        assert_reading(&accepted(&drawing("", &format!("{plate}{others}")), Dxf), area, words);
    }
}

#[test]
fn a_broken_outline_is_not_traded_for_its_holes() {
    let rim = lines(&[(0.5, 0.0), (6.0, 0.0), (6.0, 4.0), (0.0, 4.0), (0.0, 0.0)], "");
    let refusal = choose(&drawing("", &format!("{rim} 0 CIRCLE 10 2 20 2 40 1")), Dxf, &[]).unwrap_err();
    let marks: Vec<_> = refusal.sketch.unwrap().marks.into_iter().map(|(at, _)| at).collect();
    assert_eq!(marks, points(&[(0.5, 0.0), (0.0, 0.0)]), "{}", refusal.message);
}

#[test]
fn only_chooses_layers_in_blocks_too() {
    let block = format!(
        "0 BLOCK 2 B {} {} 0 ENDBLK",
        rectangle([0.0, 0.0, 4.0, 4.0], "8 0"),
        rectangle([1.0, 1.0, 2.0, 2.0], "8 Holes")
    );
    let text =
        drawing(&block, &format!("0 INSERT 2 B 8 Part 0 REGION 8 Junk {}", rectangle([5.0, 0.0, 7.0, 1.0], "8 Off")));
    for (only, area) in [(&["part"][..], 16.0), (&["PART", "Holes"], 15.0), (&["Holes"], 1.0), (&["Off"], 2.0)] {
        assert_reading(&choose(&text, Dxf, only).unwrap(), area, "");
    }
    assert!(choose(&text, Dxf, &["Prat"]).unwrap_err().message.contains("choose from `Part`, `Holes`"));
}

#[test]
fn faults_are_named() {
    let blocks = "0 BLOCK 2 Self 0 INSERT 2 Self 0 ENDBLK 0 BLOCK 2 Empty 0 ENDBLK";
    let fork = [DVec2::X, DVec2::Y, DVec2::ONE].map(|end| line(DVec2::ZERO, end)).concat();
    for (entities, expected) in [
        (TRIANGLE.replace("70 1", "70 0").as_str(), "loose ends at (1, 0) and (1, 1)"),
        (&fork, "loose ends at"),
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
