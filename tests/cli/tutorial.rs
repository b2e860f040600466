//! The manual's examples, run as they are printed.

use crate::support::Scratch;

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

fn blocks(language: &str) -> impl Iterator<Item = &'static str> {
    TUTORIAL.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language))
}

#[test]
fn the_tutorial_works_on_a_coarse_grid() {
    let scratch = Scratch::new();
    scratch.write("fin.svg", blocks("svg\n").next().unwrap());
    scratch.write("fin.json", blocks("json\n").next().unwrap().replace("[420, 180]", "[70, 30]").replace("101,", "5,"));
    for command in blocks("sh\n").flat_map(str::lines) {
        scratch.run(&command.strip_prefix("cutwave ").unwrap().replace("105,210,420", "21,35,70"));
    }
    for file in TUTORIAL.split('`').filter(|word| !word.contains(' ') && word.contains('/') && !word.ends_with("mp4")) {
        assert!(scratch.has(file), "{file}");
    }
    assert!(scratch.json("thrown/summary.json")["bodies"][0]["x"].as_f64().unwrap() > 0.3);
}
