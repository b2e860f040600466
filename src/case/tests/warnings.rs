use super::*;

#[test]
fn what_will_disappoint_gets_one_warning() {
    let table = [
        ("bodies.0.shape.circle.center=[5, 0.5]", "outside the domain"),
        (r#"bodies.0.shape={"polygon": [[-1, -2], [9, 0], [8, -8]]}"#, "meets no gas: its extent is x -1 to 9"),
        (r#"bodies.0={"shape": {"rectangle": {"center": [1, 0], "size": [90, 0.5]}}}"#, "dwarfs the domain"),
        (
            r#"bodies.0.motion=fixed; bodies.1={"shape": {"circle": {"center": [1, 0.5], "radius": 0.15}}}"#,
            "inside another body",
        ),
        (r#"bodies.0.shape={"rectangle": {"center": [1, 0.5], "size": [0.3, 0.3], "angle": 30}}"#, "write \"30deg\""),
        (r#"bodies.0.motion={"hinge": [1, 0.5]}; bodies.0.stops=[0, 80]"#, "stops.1 is 80 radians"),
        ("title=激波", "font lacks"),
        ("title=موجة", "font lacks"),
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
    let turned = r#"title=Größe, Удар, Δp; bodies.0.torsion_spring.rest_angle=720deg"#;
    assert_eq!(changed(turned).unwrap().warnings(true), [""; 0]);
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
    for title in [&b"\"title\": \"\x95\x5c\","[..], b"\"title\": \"\x95\x5c\x8e\xa6\","] {
        let message = refusal(load(title));
        assert!(
            message.contains("Shift-JIS") && message.contains("save it as UTF-8") && !message.contains("backslash")
        );
    }
    assert!(refusal(load(b"\"title\": \"Gr\xf6\xdfe C:\\x\",")).contains("backslash"));
}

#[test]
fn a_title_is_text_whatever_it_looks_like() {
    for title in ["2024", "1.50", "true", "[draft] 2"] {
        assert_eq!(changed(&format!("title={title}")).unwrap().title(), title);
    }
    assert_eq!(changed("bodies.0.name=7").unwrap().setup().bodies[0].name, "7");
}
