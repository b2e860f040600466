use super::Format::{Airfoil, Table};
use super::*;

pub const LEDNICER: &str = "NACA 0012\n  3.  3.\n\n0.0 0.0\n0.3 0.06\n1.0 0.001\n\n0.0 0.0\n0.3 -.06\n1.0 -.001\n";

#[test]
fn dirty_tables_equal_clean_ones() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..2000 {
        let count = random.usize(3..12);
        let corner = |index: usize| DVec2::from_angle(0.1 + 6.2 * index as f64 / count as f64);
        let radius = 0.5 + random.f64();
        let clean: Vec<_> = (0..count).map(|index| radius * corner(index)).collect();
        let separator = *random.choice(&[",", ", ", ";", "\t", "   ", " | "]).unwrap();
        let mark = if !separator.contains(',') && random.bool() { "," } else { "." };
        let quote = if random.bool() { "\"" } else { "" };
        let minus = if random.bool() { "-" } else { "\u{2212}" };
        let (indexed, with_z, fortran) = (random.bool(), random.bool(), random.bool());
        let row = |index: String, [x, y]: [String; 2], z: &str| {
            let cells = [indexed.then_some(index), Some(x), Some(y), with_z.then(|| z.into())];
            let cells = cells.into_iter().flatten().map(|cell| format!("{quote}{cell}{quote}"));
            cells.collect::<Vec<_>>().join(separator) + "\n"
        };
        let mut text = String::from(*random.choice(&["", "Wedge 15\n\n", "# made 2024, 5\n"]).unwrap());
        if random.bool() {
            text += &row("No".into(), ["X [mm]".into(), "Y [mm]".into()], "Z");
        }
        let repeats = clean.iter().flat_map(|point| vec![point; random.usize(1..3)]);
        let listed: Vec<_> = repeats.chain(&clean[..1]).collect();
        for (index, point) in listed[..listed.len() - random.usize(..2)].iter().enumerate() {
            let spell = |value: f64| match fortran {
                true => format!("{value:e}").replace('e', "D"),
                false => value.to_string(),
            };
            let cells = point.to_array().map(|value| spell(value).replace('.', mark).replace('-', minus));
            text += &row(index.to_string(), cells, "0");
            text += random.choice(["", "", "", "\n", "# note\n"]).unwrap();
        }
        assert_eq!(loops(&text, Table), [clean], "{text}");
    }
}

#[test]
fn headers_and_spreadsheet_habits() {
    for text in [
        "y,x\n0,0\n0,2.5\n1,0",
        "sep=;\n;;\n;x;y;\n;0;0;\n;;;\n;2,5;0;\n;0;1;",
        "# t x y\n7 0 0\n3 2.5 0\n9 0 1",
        "x,y,z\nmm,mm,mm\n0,0,1\n2.5,0,2\n0,1,3\nEnd of data",
        "name,x,y\nA,0,0\nB,2.5,0\nC,0,1",
        "3\n(0, 0)\n(2.5, 0)\n(0, 1)",
        "0 0 # nose\n2.5,0\n0\t1",
        "\"0\",\"0\"\n\"2,5\",\"0\"\n\"0\",\"1\"",
    ] {
        assert_eq!(loops(text, Table), [points(&[(0.0, 0.0), (2.5, 0.0), (0.0, 1.0)])], "{text}");
    }
}

#[test]
fn a_loop_ends_at_its_first_point_and_not_at_a_blank_row() {
    let (outer, hole) = ("0,0\n4,0\n4,4\n0,4\n", "1,1\n3,1\n3,3\n1,3\n");
    assert_area(&loops(&format!("{outer}0,0\n{hole}"), Table), 12.0);
    assert_area(&loops(&format!("{outer}0,0\n\nHole\n{hole}1,1\n"), Table), 12.0);
    let named = format!("x,y,loop\n{}{}", outer.replace('\n', ",a\n"), hole.replace('\n', ",b\n"));
    assert_area(&loops(&named, Table), 12.0);
    assert_area(&loops("0,0\n2,0\n4,0\n\n4,4\n2,4\n0,4", Table), 16.0);
    assert_refused(&format!("{outer}\n{hole}"), Table, &["line 6", "repeating its first point"]);
}

#[test]
fn doubtful_tables_are_refused_at_their_line() {
    for (text, expected) in [
        ("0,0\n1,O\n1,1\n0,1", ["line 2", "not a point"]),
        ("O.5,0\n1,0\n1,1\n0,1", ["line 1", "not a point"]),
        ("n/a,0\n1,0\n1,1\n0,1", ["line 1", "not a point"]),
        ("x,y\nabout 0,0\n1,0\n1,1\n0,1", ["line 2", "not a point"]),
        ("0,0\n1,(0.5)\n1,1\n0,1", ["line 2", "brackets"]),
        ("0,0\n1,0\n1,1\n0,", ["line 4", "not a point"]),
        ("0 0\n1 0\n1 1\nnan nan", ["line 4", "not a point"]),
        ("0,0\n1,0\n#N/A,2\n1,1", ["line 3", "not a point"]),
        ("0,0\n1,0\nsee below\n1,1", ["line 3", "not a point"]),
        ("0,0\n1,5,0\n1,1\n0,1", ["line 2", "more numbers"]),
        ("0,5,0,0\n1,5,0,0\n0,5,2,0", ["line 1", "decimal commas"]),
        ("0 0 5\n4 0 6\n1 1 8", ["line 1", "header"]),
        ("0\t0\n1,250\t0\n0\t1", ["line 2", "thousands"]),
        ("0;0\n1.250;0\n0;0,5", ["line 3", "one decimal mark"]),
        ("0,0\n1,1\n2,2", ["line 1", "no area"]),
        ("0,0\n1e200,0\n0,1e200", ["line 2", "beyond"]),
    ] {
        assert_refused(text, Table, &expected);
    }
}

#[test]
fn notes_after_the_last_point_are_skipped() {
    let closed = "FOIL\n1 0\n.5 .1\n0 0\n.5 -.1\n1 0\n";
    let open = "FOIL\n1 0\n.5 .1\n0 0\n.5 -.1\n";
    for note in ["3 may 2011", "Thickness: 20 % at 30", "from 1 to 2 of 3", "Polars\n0.5 0.02\nby the author"] {
        assert_area(&loops(&format!("{closed}{note}"), Airfoil), 0.1);
    }
    assert_reading(&accepted(&format!("{open}3 may 2011"), Airfoil), 0.1, "");
    assert_reading(&accepted(&format!("{closed}20%"), Airfoil), 0.1, "line 7: `20%` is taken for a note");
    assert_reading(&accepted(&format!("{closed}Camber line\n0 0\n.3 .02\n.6 .02\n1 0"), Airfoil), 0.1, "");
    assert_area(&loops(&format!("{LEDNICER}\n12 June 1990\n"), Airfoil), 0.0607);
}

#[test]
fn a_small_curl_is_kept_but_points_out_of_order_are_refused() {
    assert_reading(&accepted("1 -.01\n.9 .01\n.5 .1\n0 0\n.5 -.1\n.9 -.01\n1 .01", Airfoil), 0.095, "");
    assert_refused("0,0\n2,2\n2,0\n0,2", Table, &["line 2", "crosses itself at (1, 1)"]);
}

#[test]
fn selig_and_lednicer_give_the_same_airfoil() {
    let airfoil = points(&[(1.0, 0.001), (0.3, 0.06), (0.0, 0.0), (0.3, -0.06), (1.0, -0.001)]);
    let selig = "0012\n1.0 0.001\n0.3 0.06\n0.0 0.0\n0.3 -.06\n1.0 -.001\n";
    for text in [selig, LEDNICER, &LEDNICER.replace("\n\n", "\n"), &LEDNICER.replace("3.  3.", "")] {
        assert_eq!(loops(text, Airfoil), std::slice::from_ref(&airfoil));
    }
    assert_refused(&LEDNICER.replace("3.  3.", "4. 3."), Airfoil, &["line 2", "have 3 and 3"]);
    assert_refused(&LEDNICER.replace("1.0 -.001", ""), Airfoil, &["line 2", "Lednicer"]);
    let with_flap = format!("{selig}999.0 999.0\n1.3 -0.1\n1.1 0\n1.1 -0.1\n");
    assert_eq!(loops(&with_flap, Airfoil).len(), 2);
}
