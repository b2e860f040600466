mod dxf;
mod svg;
mod table;
mod text;

use glam::DVec2;

use super::{Format, parse_loops, polygon, read_loops};
use crate::geometry;

const TOLERANCE: f64 = 1e-5;
const MOST_POINTS: usize = 100_000;

type Loops = Vec<Vec<DVec2>>;

#[track_caller]
fn loops(text: &str, format: Format) -> Loops {
    let result = parse_loops(text, format, TOLERANCE, MOST_POINTS);
    result.unwrap_or_else(|error| panic!("{error}\n{text}"))
}

#[track_caller]
fn assert_refused(text: &str, format: Format, expected: &[&str]) {
    let error = parse_loops(text, format, TOLERANCE, MOST_POINTS).expect_err(text);
    assert!(expected.iter().all(|part| error.contains(part)), "{error}");
}

fn points(pairs: &[(f64, f64)]) -> Vec<DVec2> {
    pairs.iter().copied().map(DVec2::from).collect()
}

/// Compares the even-odd area, which flattening changes by under the tolerance times the perimeter.
#[track_caller]
fn assert_area(loops: &Loops, exact: f64) {
    let signed = |(index, points): (usize, &Vec<DVec2>)| {
        let holds = |&other: &usize| other != index && geometry::encloses(&loops[other], points[0]);
        geometry::signed_area(points).abs() * (-1.0_f64).powi((0..loops.len()).filter(holds).count() as i32)
    };
    let area: f64 = loops.iter().enumerate().map(signed).sum();
    let edges = loops.iter().flat_map(|points| geometry::edges(points));
    let perimeter: f64 = edges.map(|[a, b]| a.distance(b)).sum();
    assert!((area - exact).abs() <= TOLERANCE * perimeter, "{area} is not {exact}");
}

#[track_caller]
fn assert_bounds(loops: &Loops, low: (f64, f64), high: (f64, f64)) {
    let bounds = polygon::Bounds::of(loops.iter().flatten());
    let error = bounds.low.distance(low.into()) + bounds.high.distance(high.into());
    assert!(error < 4.0 * TOLERANCE, "{} to {}", bounds.low, bounds.high);
}

fn fixture(name: &str) -> std::path::PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/fixtures/shapes", name].iter().collect()
}

#[test]
fn a_plate_is_the_same_in_svg_and_dxf() {
    for name in ["plate.svg", "plate_inkscape_style.svg", "plate_illustrator_style.svg", "plate.DXF"] {
        let loops = read_loops(&fixture(name), TOLERANCE, MOST_POINTS).unwrap();
        assert_area(&loops, 8.0 + std::f64::consts::PI * (0.5 - 0.25));
        assert_bounds(&loops, (0.0, 0.0), (5.0, 2.0));
    }
}

#[test]
fn limits_are_kept() {
    let read = |tolerance, most| read_loops(&fixture("plate.svg"), tolerance, most).unwrap_err();
    assert!(read(0.1, 10).contains("limit of 10 points"));
    assert!(read(1e-300, MOST_POINTS).contains("limit of 100000 points"));
    assert!(read(f64::NAN, MOST_POINTS).contains("check the scale"));
    assert!(read_loops("plate.step".as_ref(), 0.1, 10).unwrap_err().contains(".dxf"));
}

#[test]
fn damaged_files_give_clean_loops_or_a_message() {
    let read = |name| std::fs::read(fixture(name)).unwrap();
    let samples = [
        (Format::Svg, read("plate.svg")),
        (Format::Svg, svg::drawing(svg::NESTED_USES).into_bytes()),
        (Format::Dxf, read("plate.DXF")),
        (Format::Dxf, dxf::drawing("", dxf::RATIONAL_CIRCLE).into_bytes()),
        (Format::Airfoil, table::LEDNICER.into()),
        (Format::Table, b"sep=;\nid;x;y\n1;0;0\n2;1,5;0\n\n3;1;1\n4;0;0\n".into()),
    ];
    let splinters = ["1e308", "NaN", "-", "0", "99999999999", "1e-320", "\n", ",", "\"", "é", "<", " "];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..6000 {
        let (format, mut bytes) = random.choice(&samples).unwrap().clone();
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..bytes.len());
            let end = bytes.len().min(start + random.usize(..4));
            let noise = [random.u8(..)];
            let splinter = splinters.get(random.usize(..=splinters.len()));
            bytes.splice(start..end, splinter.map_or(&noise[..], |s| s.as_bytes()).iter().copied());
        }
        let result = super::text::decode(&bytes).and_then(|file| parse_loops(&file.text, format, 0.01, 500));
        for points in result.iter().flatten() {
            assert!(points.len() >= 3 && geometry::edges(points).all(|[a, b]| a.is_finite() && a != b));
        }
    }
}
