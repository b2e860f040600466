//! However a run stops, it goes on as if it never had.

use crate::support::{Scratch, on_both_devices};
use std::time::Duration;

on_both_devices!(stopping_changes_nothing, killing_changes_nothing);
#[cfg(unix)]
on_both_devices!(a_signal_saves_the_run, a_full_disk_loses_nothing);

fn stopping_changes_nothing(device: &str) {
    let scratch = Scratch::new();
    // The second is 1D, and long enough for its space-time diagram to be thinned.
    for (name, flags) in [("blast", "--precision f64"), ("tube", "--cells 40 --end-time 5")] {
        let run = format!("run {name}.json --device {device} {flags}");
        scratch.run(&format!("{run} --out {name}_whole"));
        scratch.run(&format!("{run} --out {name}_parts --max-steps 7"));
        scratch.run(&format!("resume {name}_parts --max-steps 14"));
        assert_eq!(scratch.json(&format!("{name}_parts/summary.json"))["steps"], 21);
        scratch.run(&format!("resume {name}_parts"));
        scratch.assert_same_results(&format!("{name}_whole"), &format!("{name}_parts"));
    }
}

fn killing_changes_nothing(device: &str) {
    let scratch = Scratch::new();
    let run = format!("run blast.json --device {device} --set output.frames.count=24");
    scratch.run(&format!("{run} --out whole"));
    let mut random = fastrand::Rng::with_seed(6);
    let mut arguments = format!("{run} --out killed --checkpoint-seconds 0.01");
    for frame in [1, 5, 9, 14, 19, 23] {
        let running = scratch.spawn_until(&arguments, &format!("killed/frames/pressure_{frame:05}.png"));
        std::thread::sleep(Duration::from_micros(random.u64(0..8000)));
        drop(running);
        arguments = "resume killed".to_owned();
    }
    scratch.run(&arguments);
    scratch.assert_same_results("whole", "killed");
}

#[cfg(unix)]
fn a_signal_saves_the_run(device: &str) {
    let scratch = Scratch::new();
    let run = format!("run blast.json --device {device} --end-time 1e4 --set output={{}}");
    let running = scratch.spawn_until(&format!("{run} --out parts"), "parts/checkpoint.bin");
    std::thread::sleep(Duration::from_millis(30));
    let printed = crate::support::expect_exit(running.signal("TERM"), 130);
    assert!(printed.out.contains("cutwave resume parts"), "{}", printed.out);
    let summary = scratch.json("parts/summary.json");
    assert_eq!(summary["status"], "interrupted");
    assert!(scratch.has("parts/final.npz"));

    // A resumed run removes the old summary, by which time it listens for signals.
    let running = scratch.spawn_while("resume parts", || scratch.has("parts/summary.json"));
    crate::support::expect_exit(running.signal("INT"), 130);
    let summary = scratch.json("parts/summary.json");
    scratch.run("resume parts --max-steps 5");
    scratch.run(&format!("{run} --out whole --max-steps {}", summary["steps"].as_u64().unwrap() + 5));
    scratch.assert_same_results("whole", "parts");
}

#[cfg(unix)]
fn a_full_disk_loses_nothing(device: &str) {
    let scratch = Scratch::new();
    let run = format!("run blast.json --device {device}");
    scratch.run(&format!("{run} --out whole"));
    scratch.run(&format!("{run} --out parts --max-steps 4"));
    let printed = crate::support::expect_exit(scratch.limited("-f 8", "resume parts"), 4);
    assert!(printed.error.contains("make room"), "{}", printed.error);
    assert_eq!(scratch.json("parts/summary.json")["status"], "failed");
    scratch.run("resume parts");
    scratch.assert_same_results("whole", "parts");
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before() {
    let scratch = Scratch::new();
    scratch.run("run blast.json --device cpu --out whole");
    scratch.run("run blast.json --device cpu --out parts --max-steps 30");
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.iter_mut().rev().skip(100).take(1).for_each(|byte| *byte ^= 1),
        |bytes| bytes[8] = 2,
        Vec::clear,
    ];
    for damage in damages {
        let mut bytes = scratch.read("parts/checkpoint.bin");
        damage(&mut bytes);
        scratch.write("parts/checkpoint.bin", bytes);
        assert!(scratch.run("resume parts").error.contains("falling back"));
        scratch.assert_same_results("whole", "parts");
    }

    for file in ["parts/checkpoint.bin", "parts/checkpoint_previous.bin"] {
        scratch.write(file, &scratch.read(file)[..200]);
    }
    let before = scratch.files("parts");
    assert!(scratch.exits(2, "resume parts").error.contains("damaged"));
    assert!(scratch.files("parts") == before);
}

#[test]
fn rows_lost_in_a_power_cut_are_made_again() {
    let scratch = Scratch::new();
    scratch.run("run blast.json --device cpu --out whole");
    scratch.run("run blast.json --device cpu --out parts --max-steps 30");
    scratch.write("parts/bodies/block.csv", &scratch.read("parts/bodies/block.csv")[..1000]);
    assert!(scratch.run("resume parts").error.contains("lost rows"));
    scratch.assert_same_results("whole", "parts");
}

#[test]
fn a_finished_run_is_extended_at_the_same_spacing() {
    let scratch = Scratch::new();
    scratch.run("run blast.json --device cpu --out parts");
    let finished = scratch.files("parts");
    assert!(scratch.exits(2, "resume parts --end-time 0.3").error.contains("has passed"));
    assert!(scratch.files("parts") == finished);
    scratch.run("resume parts");
    assert!(scratch.read("parts/history.csv") == finished["history.csv"]);

    scratch.run("resume parts --end-time 0.6");
    assert_eq!(scratch.files("parts/frames").len(), 7);
    scratch.run("run parts/case.json --device cpu --out whole");
    for file in ["final.npz", "bodies/block.csv", "history.csv", "snapshots.pvd"] {
        assert!(scratch.read(&format!("parts/{file}")) == scratch.read(&format!("whole/{file}")), "{file}");
    }
}

fn assert_ends_near(scratch: &Scratch, folder: &str, tolerance: f64) {
    scratch.run("run blast.json --device cpu --out whole");
    let [whole, other] = ["whole", folder].map(|folder| scratch.json(&format!("{folder}/summary.json")));
    assert_eq!(other["status"], "done");
    for key in ["x", "y", "angle"] {
        let [expected, found] = [&whole, &other].map(|summary| summary["bodies"][0][key].as_f64().unwrap());
        assert!((expected - found).abs() < tolerance, "{key}: {found} against {expected}");
    }
}

#[test]
fn a_run_moves_between_devices() {
    let scratch = Scratch::new();
    scratch.run("run blast.json --device cpu --out moved --max-steps 10");
    scratch.run("resume moved --device gpu --max-steps 10");
    assert_eq!(scratch.json("moved/summary.json")["device"], "gpu");
    scratch.run("resume moved --device cpu");
    assert_ends_near(&scratch, "moved", 1e-3);
}

fn assert_at(scratch: &Scratch, body: usize, expected: [f64; 3], tolerance: f64) {
    let body = &scratch.json("old/summary.json")["bodies"][body];
    for (key, expected) in ["x", "y", "angle"].into_iter().zip(expected) {
        assert!((body[key].as_f64().unwrap() - expected).abs() < tolerance, "{key} is not {expected}: {body}");
    }
}

/// The fixture is `checkpoint.bin` of `cutwave run tests/fixtures/case_v1.json --device cpu --max-steps 20`.
/// The places are that release's own, then and at the end.
#[test]
fn a_version_1_checkpoint_still_resumes() {
    let scratch = Scratch::new();
    scratch.write("old/checkpoint.bin", include_bytes!("../fixtures/checkpoint_v1.bin"));
    assert!(scratch.run("resume old --max-steps 0").out.contains("step 20"));
    assert_at(&scratch, 0, [0.811024, 0.554708, -0.006205], 1e-6);
    scratch.run("resume old");
    assert_at(&scratch, 0, [0.9003, 0.5923, -0.0356], 1e-2);
}

/// The fixture is that of 20 steps of `case_v1_packed_gas_v1.json`, with slopes and a bonded body.
#[test]
fn a_version_2_checkpoint_still_resumes() {
    let scratch = Scratch::new();
    scratch.write("old/checkpoint.bin", include_bytes!("../fixtures/checkpoint_v2.bin"));
    assert!(scratch.run("resume old --max-steps 0").out.contains("step 20"));
    assert_at(&scratch, 0, [0.8350405, 0.5634581, 0.0063735], 1e-6);
    assert_at(&scratch, 1, [0.6192626, 0.1017235, -0.0105872], 1e-6);
    scratch.run("resume old");
    let summary = scratch.json("old/summary.json");
    assert!(summary["status"] == "done" && summary["conservation"]["energy"].as_f64().unwrap() < 1e-5);
}

#[test]
fn gas_packed_in_version_1_still_opens() {
    let scratch = Scratch::new();
    scratch.write("packed.json", include_bytes!("../fixtures/case_v1_packed_gas_v1.json"));
    scratch.run("run packed.json --device cpu --out packed --max-steps 0");
    let history = std::fs::read_to_string(scratch.path("packed/history.csv")).unwrap();
    let energy: f64 = history.lines().nth(1).unwrap().split(',').nth(5).unwrap().parse().unwrap();
    assert!((energy - 6.256062).abs() < 1e-5, "{energy}");
}
