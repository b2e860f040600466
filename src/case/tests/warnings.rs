use super::*;

#[test]
fn what_will_disappoint_gets_one_warning() {
    let table = [
        ("bodies.0.shape.circle.center=[5, 0.5]", "outside the domain"),
        ("bodies.0.shape.circle.radius=0.04", "under-resolved"),
        ("bodies.0.shape.circle.center=[1, 0.1]", "inside a wall"),
        ("bodies.0.motion.prescribed.y=0.1*cos(t)", "not zero at t = 0"),
        (r#"bodies.0.repeat={"count": [2, 1], "step": [0.3, 0]}"#, "overlap"),
        ("output.probes.0.at=[1, 0.5]", "inside a body"),
        ("initial.0.velocity=[1000, 0]", "f32 cannot resolve the initial pressure"),
        (r#"initial.1={"where": "hypot(x, y) < 0.01", "density": 1, "pressure": 1.000001}"#, "differences in pressure"),
        (r#"initial.1={"where": "x < 1", "density": 1, "pressure": 1e25}; time.end=1e-12"#, "a factor of 1e25"),
        ("time.end=1e9", "steps"),
        ("domain.cells=[800, 20]", "20 times as long"),
        ("output.snapshots.times=[0.05, 7]", "past the end"),
    ];
    for (changes, words) in table {
        let warnings = changed(changes).unwrap().warnings(true);
        assert!(warnings.len() == 1 && warnings[0].contains(words), "{changes}: {warnings:?}");
    }
}

#[test]
fn sound_cases_get_none() {
    let touching = r#"bodies.0.shape.circle.center=[0.5, 0.25]; bodies.0.repeat={"count": [2, 2], "step": [0.5, 0.5]}"#;
    assert_eq!(changed(touching).unwrap().warnings(true), [""; 0]);
    assert_eq!(changed("initial.0.velocity=[1000, 0]").unwrap().warnings(false), [""; 0]);
    let built_in = Case::built_in().into_iter().map(|(.., text)| text.to_owned());
    for text in built_in.chain(documented_cases()) {
        assert_eq!(Case::from_json(&text).unwrap().warnings(true), [""; 0], "{text}");
    }
}

#[test]
fn a_guessed_code_page_is_named_where_it_matters() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let load = |start: &[u8]| {
        std::fs::write(&file, [b"{", start, &SMALL.as_bytes()[1..]].concat()).unwrap();
        Case::load(&file)
    };
    assert_eq!(load(b"// Gr\xf6\xdfe").unwrap().warnings(true), [""; 0]);
    let titled = load(b"\"title\": \"Gr\xf6\xdfe\",").unwrap();
    assert!(titled.title() == "Größe" && titled.warnings(true)[0].contains("Windows-1252"));
    assert!(refusal(load(b"\"title\": \"\x95\x5c\",")).contains("save it as UTF-8"));
}
