mod dxf;
mod kinds;
mod painting;
mod svg;
mod table;
mod text;

use glam::DVec2;

use super::{Drawing, Format, Refusal, Request, Sag, parse, read_drawing};
use crate::geometry::{self, Bounds, Outline};

const TOLERANCE: f64 = 1e-5;
const MOST_POINTS: usize = 100_000;

type Loops = Vec<Vec<DVec2>>;

const REQUEST: Request = Request { sag: Sag::Distance(TOLERANCE), most_points: MOST_POINTS, only: &[] };

fn read_loops(path: &std::path::Path, tolerance: f64, most_points: usize) -> Result<Loops, String> {
    let result = read_drawing(path, Request { sag: Sag::Distance(tolerance), most_points, ..REQUEST });
    result.map(|drawing| drawing.loops).map_err(|refusal| refusal.message)
}

fn choose(text: &str, format: Format, only: &[&str]) -> Result<Drawing, Refusal> {
    parse(text, format, Request { only: &Vec::from_iter(only.iter().map(|name| name.to_string())), ..REQUEST })
}

#[track_caller]
fn accepted(text: &str, format: Format) -> Drawing {
    parse(text, format, REQUEST).unwrap_or_else(|refusal| panic!("{}\n{text}", refusal.message))
}

#[track_caller]
fn loops(text: &str, format: Format) -> Loops {
    accepted(text, format).loops
}

#[track_caller]
fn assert_refused(text: &str, format: Format, expected: &[&str]) {
    let error = parse(text, format, REQUEST).expect_err(text).message;
    assert!(expected.iter().all(|part| error.contains(part)), "{error}");
}

/// The area, and a warning with these words. With no words there must be no warning.
#[track_caller]
fn assert_reading(drawing: &Drawing, area: f64, words: &str) {
    assert_area(&drawing.loops, area);
    let warnings = drawing.warnings.join("\n");
    assert!(warnings.contains(words) && warnings.is_empty() == words.is_empty(), "not `{words}`: {warnings}");
}

fn points(pairs: &[(f64, f64)]) -> Vec<DVec2> {
    pairs.iter().copied().map(DVec2::from).collect()
}

/// Compares the even-odd area, which flattening changes by under the tolerance times the perimeter.
#[track_caller]
fn assert_area(loops: &Loops, exact: f64) {
    let area = Outline::from_loops(loops.clone()).unwrap().moments().area;
    let edges = loops.iter().flat_map(|points| geometry::edges(points));
    let perimeter: f64 = edges.map(|[a, b]| a.distance(b)).sum();
    assert!((area - exact).abs() <= TOLERANCE * perimeter, "{area} is not {exact}");
}

#[track_caller]
fn assert_bounds(loops: &Loops, low: (f64, f64), high: (f64, f64)) {
    let bounds = Bounds::of(loops.iter().flatten());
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
        let request = Request { sag: Sag::Distance(0.01), most_points: 500, ..REQUEST };
        if let Ok(Ok(drawing)) = super::text::decode(&bytes).map(|file| parse(&file.text, format, request)) {
            assert!(drawing.loops.iter().flatten().all(|point| point.is_finite()));
            assert!(Outline::from_loops(drawing.loops).is_ok());
        }
    }
}
