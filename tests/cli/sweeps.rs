//! `cutwave sweep`.

use crate::support::{Scratch, expect_exit, on_both_devices};
use serde_json::json;
use std::collections::HashMap;

on_both_devices!(each_row_is_the_run_of_its_values);

type Row = HashMap<String, String>;

/// A scratch with `quick.json`: the blast, with a probe and no other output.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write_case("quick.json", |case| case["output"] = json!({"probes": case["output"]["probes"].take()}));
    scratch
}

fn table(scratch: &Scratch, folder: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_path(scratch.path(&format!("{folder}/sweep.csv"))).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

fn column(rows: &[Row], name: &str) -> Vec<String> {
    rows.iter().map(|row| row[name].clone()).collect()
}

fn each_row_is_the_run_of_its_values(device: &str) {
    let scratch = scratch();
    let varied = "--vary bodies.0.density=2,4 --vary bodies.block.velocity=[0,0],[0,0.5]";
    scratch.run(&format!("sweep quick.json {varied} --device {device} --jobs 2 --out s"));
    let rows = table(&scratch, "s");
    assert_eq!(column(&rows, "bodies.0.density"), ["2", "2", "4", "4"]);
    assert_eq!(column(&rows, "status"), ["done"; 4]);
    let row = &rows[3];
    assert_eq!(row["bodies.block.velocity"], "[0,0.5]");

    let set = "--set bodies.0.density=4 --set bodies.0.velocity=[0,0.5]";
    scratch.run(&format!("run quick.json {set} --device {device} --out alone"));
    let summary = scratch.json("alone/summary.json");
    for (name, item) in [("block", &summary["bodies"][0]), ("gauge", &summary["probes"][0])] {
        for (key, value) in item.as_object().unwrap().iter().skip(1) {
            assert_eq!(row[&format!("{name}.{key}")].parse().ok(), value.as_f64(), "{key}");
        }
    }
    let report = scratch.text("s/report.html");
    for folder in column(&rows, "folder") {
        assert!(report.contains(&format!(r#"href="{folder}/report.html""#)));
        assert!(scratch.has(&format!("s/{folder}/report.html")));
    }
    assert_eq!(scratch.files("s/plots").len(), 2 * (row.len() - 5));
    assert!(scratch.picture("s/plots/block.peak_speed_against_bodies.0.density.png").width() > 500);
}

#[test]
fn a_failed_run_is_a_row() {
    let scratch = scratch();
    let paths = "0.1*t+0*sqrt(0.15-t),0.1*t,nonsense";
    let sweep = format!("sweep quick.json --vary bodies.0.motion.prescribed.x={paths} --device cpu --out s");
    for _ in 0..2 {
        assert!(scratch.exits(3, &sweep).error.contains("2 of 3 runs failed"));
        let rows = table(&scratch, "s");
        assert_eq!(column(&rows, "status"), ["failed", "done", "failed"]);
        assert!(rows[0]["error"].contains("not finite") && rows[2]["error"].contains("nonsense"));
        assert!(rows[0]["block.x"].is_empty() && rows[1]["error"].is_empty());
    }
    // This one fails only as it is set up.
    let sizes = "bodies.0.shape.rectangle.size=[9,9],[0.2,0.2]";
    scratch.exits(3, &format!("sweep quick.json --vary {sizes} --set bodies.0.motion=fixed --device cpu --out t"));
    assert!(table(&scratch, "t")[0]["error"].contains("no gas"));
}

#[test]
fn a_second_sweep_skips_what_is_done_and_resumes_the_rest() {
    let scratch = scratch();
    let sweep = |flags: &str| format!("sweep quick.json --device cpu --vary bodies.0.density={flags}");
    scratch.run(&sweep("2,4,8 --out whole"));
    scratch.run(&sweep("4 --out parts"));
    let done = scratch.files("parts/density_4");
    for steps in [10, 20] {
        scratch.run(&sweep("2,4,8 --out parts --max-steps 10"));
        assert_eq!(scratch.json("parts/density_8/summary.json")["steps"], steps);
    }
    assert_eq!(column(&table(&scratch, "parts"), "status"), ["stopped", "done", "stopped"]);
    scratch.write("parts/density_2/checkpoint.bin", "torn");
    scratch.write("parts/density_2/checkpoint_previous.bin", "torn");
    scratch.run(&sweep("2,4,8 --out parts"));
    assert!(scratch.files("parts/density_4") == done);
    assert_eq!(scratch.text("parts/sweep.csv"), scratch.text("whole/sweep.csv"));

    let before = scratch.files("parts");
    assert!(scratch.exits(2, &sweep("2,4 --out parts --set time.cfl=0.4")).error.contains("another case"));
    assert!(scratch.exits(2, &sweep("2,4 --out parts --precision f64")).error.contains("another precision"));
    assert!(scratch.files("parts") == before);
    scratch.run(&sweep("2,4 --out parts --end-time 0.1 --overwrite"));
    assert_eq!(scratch.json("parts/density_4/summary.json")["time"], 0.1);
}

#[cfg(unix)]
#[test]
fn an_interrupted_or_killed_sweep_leaves_a_table_and_goes_on() {
    let scratch = scratch();
    let sweep = "sweep quick.json --device cpu --vary bodies.0.density=2,4 --end-time 1e6 --set bodies.0.motion=fixed \
                 --set boundaries.right=wall --checkpoint-seconds 0.05 --out s";
    expect_exit(scratch.spawn_until(sweep, "s/density_2/checkpoint_previous.bin").signal("INT"), 130);
    assert_eq!(column(&table(&scratch, "s"), "status"), ["interrupted", "pending"]);
    let steps = || scratch.json("s/density_2/summary.json")["steps"].as_u64().unwrap();
    let interrupted_at = steps();
    drop(scratch.spawn_while(sweep, || scratch.has("s/density_2/summary.json")));
    assert!(scratch.exits(2, &format!("{sweep} --precision f64")).error.contains("another precision"));
    scratch.run(&format!("{sweep} --max-steps 1"));
    assert!(steps() > interrupted_at);
}

#[test]
fn shards_gather_into_one_table() {
    let scratch = scratch();
    let sweep = "sweep quick.json --device cpu --threads 1 --end-time 0.1 --vary bodies.0.density=1,2,3,4,5";
    scratch.run(&format!("{sweep} --out whole"));
    scratch.run(&format!("{sweep} --out one --shard 2/3"));
    assert_eq!(column(&table(&scratch, "one"), "status"), ["pending", "done", "pending", "pending", "done"]);
    // Shard 0 is shard 3 again, as when a batch system starts a job twice.
    let shards = [0, 1, 2, 3].map(|shard| scratch.command(&format!("{sweep} --shard {shard}/3")).spawn().unwrap());
    for shard in shards {
        expect_exit(shard.wait_with_output().unwrap(), 0);
    }
    for file in ["sweep.csv", "report.html", "plots/block.x_against_bodies.0.density.png"] {
        assert!(scratch.read(&format!("out/quick_sweep/{file}")) == scratch.read(&format!("whole/{file}")), "{file}");
    }
}

#[test]
fn text_stays_text_in_the_table_and_the_report() {
    let scratch = scratch();
    let titles = r#"title==SUM(A1,B1),@x,-3deg,1/2,<b>../x,"a,b""#;
    scratch.run(&format!(
        "sweep quick.json --vary {titles} --vary gravity.1=-1 --set gravity=[0,0] --device cpu --max-steps 0 --out s"
    ));
    let rows = table(&scratch, "s");
    assert_eq!(column(&rows, "title"), ["'=SUM(A1,B1)", "'@x", "'-3deg", "'1/2", "<b>../x", r#""a,b""#]);
    assert_eq!(rows[0]["gravity.1"], "-1");
    assert!(rows.iter().all(|row| !row["folder"].contains('/')));
    assert!(!scratch.text("s/report.html").contains("<b>"));
}

#[test]
fn a_slip_in_the_command_writes_nothing() {
    let scratch = scratch();
    for (flags, words) in [
        ("--vary bodies.0.densty=2,4", "density"),
        ("--vary bodies.0.density=2,,4", "as in"),
        ("--vary bodies.0.density=2,2", "twice"),
        ("--vary time.cfl=0.2 --vary time.cfl=0.3", "twice"),
        ("--vary gravity=[0,1", "not closed"),
        ("--vary time.cfl=0.2 --shard 4/3", "3/10"),
        ("--vary time.cfl=0.2 --out .", "not empty"),
        ("--vary time.cfl=0.2 --out tube.json", "is a file"),
    ] {
        let printed = scratch.exits(2, &format!("sweep quick.json --device cpu {flags}"));
        assert!(printed.error.contains(words), "{}", printed.error);
    }
    assert_eq!(scratch.files(".").len(), 3);
}
