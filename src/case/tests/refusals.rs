//! Bad cases.

use super::*;
use serde_json::{Value, json};

/// Each row has changes, the path that is blamed, and words of the message.
const BAD_CHANGES: &str = r#"
version=2 | version | install a newer
domian=1 | domian | Did you mean `domain`?
time.cfll=null | time.cfll | Did you mean `cfl`?
bodies.0.shape.circle.centre=[0, 0] | bodies[0].shape.circle.centre | Did you mean `center`?
time.zzz=1 | time.zzz | Choose from `end`, `cfl`
time=null | time | is missing
time.end=0 | time.end | must be positive
time.end=soon | time.end | must be a number
time.end=1e200 | time.end | limit
time.cfl=1.5 | time.cfl | at most 1
time.end.x=1 | time.end | plain value
time..end=1 | time..end | no key path
gas.gamma=1 | gas.gamma | above 1
domain=[1, 2, 3] | domain | must be an object
domain.x=[1, 0] | domain.x | low < high
domain.x=[1e20, 1.0000000000001e20] | domain.x | round-off
domain.cells=[0, 4] | domain.cells[0] | whole number
domain.cells=[4, 2.5] | domain.cells[1] | whole number
domain.cells=[4, 1e12] | domain.cells[1] | limit
domain.cells=[4] | domain.cells | list of 2
domain.cells=[4, | domain.cells | not valid JSON
boundaries.top=wal | boundaries.top | Did you mean `wall`?
boundaries.top=periodic | boundaries.top | boundaries.bottom is not
boundaries.top=inflow | boundaries.top | needs a value
boundaries.top={"inflow": {"density": 1}} | boundaries.top.inflow.pressure | is missing
boundaries.top={"inflow": {"density": "0.9 - y", "pressure": 1}} | boundaries.top.inflow.density | positive and finite there
boundaries.top={"pressure_outlet": "x - 1"} | boundaries.top.pressure_outlet | positive
boundaries.top=[] | boundaries.top | no parts
boundaries.top=[{"boundary": "wall"}, {"boundary": "outflow"}] | boundaries.top[0].until | is missing
boundaries.top=[{"boundary": "wall", "until": 1}] | boundaries.top[0].until | bare
boundaries.top=[{"boundary": "wall", "until": 3}, {"boundary": "wall"}] | boundaries.top[0].until | between 0 and 2
boundaries.top=[{"boundary": "periodic"}] | boundaries.top[0].boundary | whole side
initial=[] | initial | no layers
initial.0.density=-1 | initial[0].density | must be positive
initial.0.pressure=1.5 - x | initial[0].pressure | positive and finite there
initial.0.pressure=1/0 | initial[0].pressure | finite
initial.0.pressure=null | initial[0].pressure | is missing
initial.0.velocity=[0, "t"] | initial[0].velocity[1] | `t` is unknown
initial.0.where=x | initial[0].where | compares nothing
initial.0.where=x < 1 | initial | no layer covers
initial.0=null | initial[0].shock.point | no earlier layer
initial.1.density=1 | initial[1].shock | not both
initial.1.shock.mach=0.5 | initial[1].shock.mach | from 1
initial.1.shock.direction=[0, 0] | initial[1].shock.direction | not zero
bodies.7.density=1 | bodies | numbered from 0
bodies.bal.density=1 | bodies | Did you mean `ball`?
bodies.0.density=null | bodies[0].density | is missing
bodies.0.mass=1 | bodies[0].mass | Remove one
bodies.0.motion=Free | bodies[0].motion | Did you mean `free`?
bodies.0.motion={"slide": [0, 0]} | bodies[0].motion.slide | not zero
bodies.0.motion={"prescribed": {"x": "y"}} | bodies[0].motion.prescribed.x | `y` is unknown
bodies.0.motion={"prescribed": {"x": "1/t"}} | bodies[0].motion.prescribed.x | finite
bodies.0.motion={"prescribed": {"x": "t"}}; bodies.0.velocity=[2, 0] | bodies[0].velocity | prescribed
bodies.0.motion=fixed; bodies.0.velocity=[1, 0] | bodies[0].velocity | cannot move
bodies.0.motion={"slide": [0, 1]}; bodies.0.velocity=[1, 0] | bodies[0].velocity | along its slide
bodies.0.motion={"hinge": [0, 0.5]}; bodies.0.velocity=[1, 0] | bodies[0].velocity | hinge
bodies.0.motion={"hinge": [0, 0]}; bodies.0.stops=[1, 2] | bodies[0].stops | around 0
bodies.0.stops=[0, 1] | bodies[0].stops | hinge or a slide
bodies.0.angular_velocity=30° | bodies[0].angular_velocity | "30deg"
bodies.0.shape.circle.radius=0 | bodies[0].shape.circle.radius | positive
bodies.0.shape.circle.radius=1e-30 | bodies[0].shape.circle | no area
bodies.0.shape.circle.radius=1e30 | bodies[0].shape.circle | Check its units
bodies.0.shape.circle.sides=2 | bodies[0].shape.circle.sides | from 3
bodies.0.shape.circle.sides=1e9 | bodies[0].shape.circle.sides | limit
bodies.0.shape={"cirle": {}} | bodies[0].shape.cirle | Did you mean `circle`?
bodies.0.shape.polygon=[] | bodies[0].shape | just one of
bodies.0.shape={"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]} | bodies[0].shape.polygon | near [0.5, 0.5]
bodies.0.shape={"polygon": [[0, 0], [1, 1]]} | bodies[0].shape.polygon | no area
bodies.0.shape={"polygon": [[0, 0], [1, 1], [1]]} | bodies[0].shape.polygon[2] | list of 2
bodies.0.shape={"file": {"path": "absent.csv"}} | bodies[0].shape.file.path | absent.csv: there is no such file
bodies.0.shape={"file": {"path": "a.csv", "scale": 0}} | bodies[0].shape.file.scale | positive
bodies.0.holes=[{"circle": {"center": [0, 0], "radius": 0.1}}] | bodies[0].holes[0] | not inside
bodies.0.holes=[{"circle": {"center": [1, 0.7], "radius": 0.1}}] | bodies[0].holes[0] | crosses
bodies.0.repeat={"count": [9000, 9000], "step": [1, 1]} | bodies[0].repeat.count | limit
bodies.0.repeat={"count": [300, 300], "step": [1, 1]}; bodies.0.shape.circle.sides=999 | bodies[0].repeat | limit
bodies.1={"name": "BALL", "shape": {"polygon": [[0, 0], [1, 0], [0, 1]]}} | bodies[1].name | used twice
contact.restitution=2 | contact.restitution | from 0 to 1
output.frames.every=0.1 | output.frames | Keep one
output.frames.count=1e9 | output.frames.count | limit
output.frames.fields=["presure"] | output.frames.fields[0] | Did you mean `pressure`?
output.snapshots={} | output.snapshots | does not say when
output.snapshots.every=1e-12 | output.snapshots.every | limit
output.probes.0.at=[3, 0] | output.probes[0].at | outside the domain
"#;

#[test]
fn a_bad_value_is_named_by_its_path() {
    for row in BAD_CHANGES.trim().lines() {
        let [changes, path, words] = row.split(" | ").collect::<Vec<_>>()[..] else { panic!("{row}") };
        let message = refusal(changed(changes));
        assert!(message.contains(&format!(": {path}: ")) && message.contains(words), "{row}\n{message}");
    }
}

#[test]
fn a_bad_file_is_named_by_its_line() {
    let table = [
        ("\"radius\"", "\"radios\"", "line 11: bodies[0].shape.circle.radios: ", "`radius`"),
        ("\"density\": 2,", "", "line 10: bodies[0].density: ", "is missing"),
        ("\"pressure\": 1", "/* a\nb */ \"pressure\": \"1 - x\"", "line 7: initial[0].pressure: ", "positive"),
        ("\"end\": 0.1", "\"end\": 0.1,\n\"end\": 1", "line 14: time.end: ", "twice"),
        ("\"version\": 1,", "\"version\": 1", "line 3: ", "missing comma"),
        ("\"version\": 1,", "# note", "line 2: ", "`//`"),
        ("\"version\": 1,", "/* note", "line 2: ", "never ends"),
        ("\"free\"", "'free'", "line 10: bodies[0].motion: ", "double quotes"),
        ("\"free\"", "“free”", "line 10: bodies[0].motion: ", "plain double quotes"),
        ("\"ball\"", "\"c:\\x\"", "line 10: bodies[0].name: ", "backslash"),
        ("0.25", ".25", "line 11: bodies[0].shape.circle.radius: ", "digit"),
        ("0.25", "NaN", "line 11: bodies[0].shape.circle.radius: ", "finite"),
        ("0.25", "1e999", "line 11: bodies[0].shape.circle.radius: ", "finite"),
        ("0.25", &"[".repeat(100_000), "line 11: bodies[0].shape.circle.radius", "limit of 32"),
        ("[40, 20]", "[40,, 20]", "line 3: domain.cells", "commas"),
        ("] }\n}", "] }\n", "line 15: ", "Close every"),
        (SMALL, " // nothing", "line 1: ", "empty"),
        (SMALL, "[]", "line 1: ", "must be an object"),
    ];
    for (old, new, place, words) in table {
        let message = refusal(Case::from_json(&SMALL.replace(old, new)));
        assert!(message.starts_with(&format!("case, {place}")) && message.contains(words), "{new:.40}\n{message}");
    }
}

#[test]
fn a_fault_between_the_sampled_cells_gets_its_line_later() {
    let text =
        SMALL.replace("[40, 20]", "[400, 20]").replace("\"density\": 1", "\"density\": \"abs(x - 1.7925) - 1e-3\"");
    let case = Case::from_json(&text).unwrap();
    let error = case.setup().initial.cell(case.setup().gas, &case.setup().grid, [358, 0]).unwrap_err();
    assert!(case.report(error).to_string().starts_with("case, line 6: initial[0].density: "));
}

#[test]
fn names_stay_inside_the_folder_and_plain_in_tables() {
    let long = "n".repeat(129);
    let bad = ["", ".", "..", "../up", "/root", "a/b", "a\\b", "c:d", "a,b", "a\"b", "a\nb", "a\0", "<b>", "a&b", "=1"];
    for key in ["bodies.0.name", "output.probes.0.name"] {
        let named = |name: &str| changed(&format!("{key}={}", json!(name)));
        for name in bad.into_iter().chain(["-x", "a.", "NUL", "com1.x", &long]) {
            assert!(refusal(named(name)).contains("cannot name a result file"), "{name}");
        }
        for name in ["left door", "NACA-0012", "p_0.5", "Flügel", "翼", "7", "console"] {
            assert!(named(name).unwrap().to_json().contains(&format!("\"{name}\"")));
        }
    }
}

#[test]
fn too_many_sides_are_refused_before_any_body_is_made() {
    let body = json!({"shape": {"circle": {"center": [0, 0], "radius": 1, "sides": 1e6}}});
    assert!(refusal(changed(&format!("bodies={}", json!(vec![body; 11])))).contains(": bodies: the bodies have more"));
}

#[test]
fn an_unknown_case_gets_a_suggestion() {
    assert!(refusal(Case::load("liftoff")).contains("Did you mean `lift_off`?"));
    assert!(refusal(Case::load(env!("CARGO_MANIFEST_DIR"))).contains("is a folder"));
}

/// Whatever is accepted must also read back the same.
fn accept_or_refuse(text: &str) -> bool {
    match Case::from_json(text) {
        Ok(case) => {
            assert_same(&case, &Case::from_json(&case.to_json()).unwrap());
            case.warnings(true).iter().all(|warning| warning.ends_with('.'))
        }
        refused => !refusal(refused).starts_with("case, line "),
    }
}

#[test]
fn damaged_text_gives_a_case_or_a_message() {
    let splinters = ["\"", "\\", "/*", "//", "[", "]", "{", "}", ",", ":", "\n", "é", "-", "e9", "null", ""];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..3000 {
        let start = random.usize(..SMALL.len());
        let end = SMALL.len().min(start + random.usize(..4));
        let text = [&SMALL[..start], random.choice(splinters).unwrap(), &SMALL[end..]].concat();
        accepted += usize::from(accept_or_refuse(&text));
    }
    assert!((20..600).contains(&accepted), "{accepted}");
}

fn random_value<'a>(value: &'a mut Value, random: &mut fastrand::Rng) -> &'a mut Value {
    let count = value.as_array().map(Vec::len).or(value.as_object().map(|members| members.len())).unwrap_or(0);
    if count == 0 || random.usize(..20) == 0 {
        return value;
    }
    let index = random.usize(..count);
    let inner = match value {
        Value::Object(members) => members.values_mut().nth(index).unwrap(),
        items => &mut items[index],
    };
    random_value(inner, random)
}

#[test]
fn odd_values_give_a_case_or_a_message() {
    let odd = json!([0, -1, 1, 1e-300, 1e-99, 1e99, -1e99, 0.5, "", "x", "1/x", "9deg", null, true, [], [0, 0], {}]);
    let samples = documented_cases().iter().map(|text| Case::from_json(text).unwrap().to_json()).collect::<Vec<_>>();
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..1500 {
        let mut case: Value = serde_json::from_str(random.choice(&samples).unwrap()).unwrap();
        case["domain"]["cells"] = json!([6, 3]);
        *random_value(&mut case, &mut random) = random.choice(odd.as_array().unwrap()).unwrap().clone();
        accepted += usize::from(accept_or_refuse(&case.to_string()));
    }
    assert!((100..1000).contains(&accepted), "{accepted}");
}
