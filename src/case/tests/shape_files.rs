use super::*;
use crate::geometry::Outline;
use glam::DVec2;
use serde_json::{Value, json};
use std::f64::consts::PI;
use std::fs;
use tempfile::TempDir;

/// Loads a case from a new folder, with a shape file beside it.
fn load(name: &str, content: &str, file: Value) -> (TempDir, crate::Result<Case>) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("parts")).unwrap();
    fs::write(folder.path().join(name), content).unwrap();
    let mut case: Value = serde_json::from_str(SMALL).unwrap();
    case["bodies"][0]["shape"] = json!({ "file": file });
    fs::write(folder.path().join("case.json"), case.to_string()).unwrap();
    let case = Case::load(folder.path().join("case.json"));
    (folder, case)
}

fn outline(case: &Case) -> &Outline {
    &case.setup().bodies[0].outline
}

#[test]
fn a_file_is_scaled_then_turned_then_moved() {
    let table =
        [(json!(0.5), [[1.0, 3.0], [1.0, 5.0], [0.0, 3.0]]), (json!([-1, 2]), [[-3.0, 3.0], [1.0, -1.0], [1.0, 3.0]])];
    for (scale, corners) in table {
        let file = json!({"path": "parts\\fin.CSV", "scale": scale, "rotate": "90deg", "translate": [1, 3]});
        let (_folder, case) = load("parts/fin.CSV", "0,0\n4,0\n0,2\n", file);
        assert_eq!(outline(&case.unwrap()).loops, [corners.map(DVec2::from)]);
    }
}

#[test]
fn a_file_is_placed_by_its_size_and_center() {
    let table = [
        (json!({"width": 0.5, "center": [1, 0.5]}), [[0.75, 0.375], [1.25, 0.375], [0.75, 0.625]]),
        (json!({"height": 0.5, "center": [1, 0.5], "rotate": "90deg"}), [[1.25, 0.0], [1.25, 1.0], [0.75, 0.0]]),
        (json!({"scale": [-0.25, 0.25], "center": [1, 0.5]}), [[1.5, 0.75], [0.5, 0.25], [1.5, 0.25]]),
        (json!({"width": 1, "translate": [-2, 0]}), [[0.0, 0.25], [1.0, 0.25], [0.0, 0.75]]),
    ];
    for (mut file, corners) in table {
        file["path"] = json!("fin.csv");
        assert_eq!(outline(&load("fin.csv", "8,1\n12,1\n8,3\n", file).1.unwrap()).loops, [corners.map(DVec2::from)]);
    }
    for (file, words) in [
        (json!({"path": "a.csv", "scale": 1, "width": 1}), "file.width: is given as well as `scale`"),
        (json!({"path": "a.csv", "height": 1, "width": 1}), "file.height: is given as well as `width`"),
        (json!({"path": "a.csv", "center": [0, 0], "translate": [0, 0]}), "file.center: is given as well"),
        (json!({"path": "a.csv", "only": []}), "file.only: names nothing"),
        (json!({"path": "a.csv", "only": ["a"]}), "a table has no layers"),
    ] {
        assert!(refusal(load("a.csv", "0,0\n1,0\n0,1", file).1).contains(words), "{words}");
    }
}

#[test]
fn a_width_measures_the_chosen_part_and_keeps_curves_fine() {
    for radius in [1e-4, 1e5] {
        let drawing = format!(r#"<svg><rect x="1e6" width="9" height="9"/><circle id="disc" r="{radius}"/></svg>"#);
        let file = json!({"path": "a.svg", "only": ["disc"], "width": 0.5, "center": [1, 0.5]});
        let case = load("a.svg", &drawing, file).1.unwrap();
        let (center, sag) = (DVec2::new(1.0, 0.5), 2e-3 * case.setup().grid.spacing().x);
        for [from, to] in outline(&case).edges() {
            assert!((from.distance(center) - 0.25).abs() < 1e-12 && from.midpoint(to).distance(center) > 0.25 - sag);
        }
    }
}

#[test]
fn a_warning_about_a_file_names_it() {
    let drawing = "<svg>\n<circle r='1'/>\n<text>rev. 2</text></svg>";
    let case = load("a.svg", drawing, json!({"path": "a.svg", "width": 0.5, "center": [1, 0.5]})).1.unwrap();
    assert!(matches!(&case.warnings(true)[..], [warning] if warning.contains("a.svg: line 3: the <text> `rev. 2`")));
}

#[test]
fn curves_suit_the_grid_and_holes_are_kept() {
    for name in ["plate.svg", "plate.DXF"] {
        let (_folder, case) =
            load(name, &read(&format!("tests/fixtures/shapes/{name}")), json!({"path": name, "scale": 0.1}));
        let coarse = case.unwrap();
        let fine = coarse.with("domain.cells", "[4000, 2000]").unwrap();
        for case in [&coarse, &fine] {
            let (outline, cell) = (outline(case), case.setup().grid.spacing().x);
            assert!((outline.moments().area - 0.01 * (8.0 + PI / 4.0)).abs() < 1e-3 * cell);
            assert!(outline.contains(DVec2::new(0.1, 0.1)) && !outline.contains(DVec2::new(0.2, 0.1)));
        }
        assert!(outline(&fine).edges().count() > 5 * outline(&coarse).edges().count());
    }
}

#[test]
fn the_case_as_run_needs_no_file() {
    let file = json!({"path": "plate.svg", "scale": 0.13, "rotate": 0.7, "translate": [0.8, 0.2]});
    let (folder, case) = load("plate.svg", &read("tests/fixtures/shapes/plate.svg"), file);
    drop(folder);
    let case = case.unwrap();
    assert_same(&case, &Case::from_json(&case.to_json()).unwrap());
}

#[test]
fn a_fault_in_a_file_names_both_files() {
    for (content, words) in [("0,0\n1,0\n1,oops\n0,1\n", "line 3"), ("0,0\n1,1\n1,0\n0,1\n", "crosses itself")] {
        let message = refusal(load("fin.csv", content, json!({"path": "fin.csv"})).1);
        let parts = ["case.json, line 1: bodies[0].shape.file.path: ", "fin.csv: ", words];
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}
