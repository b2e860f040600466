//! The files that a run writes.

use crate::support::{Scratch, on_both_devices};
use serde_json::json;

on_both_devices!(the_files_agree_with_each_other, a_failed_run_keeps_its_results);

fn the_files_agree_with_each_other(device: &str) {
    let scratch = Scratch::new();
    scratch.run(&format!("run blast.json --device {device} --out a"));
    let summary = scratch.json("a/summary.json");
    for (key, value) in
        [("status", json!("done")), ("time", json!(0.4)), ("device", json!(device)), ("precision", json!("f32"))]
    {
        assert_eq!(summary[key], value);
    }
    for key in ["setup", "fluid", "coupling", "output"] {
        assert!(summary["seconds"][key].as_f64().unwrap() > 0.0);
    }
    for key in ["mass", "momentum_x", "momentum_y", "energy"] {
        assert!(summary["conservation"][key].as_f64().unwrap().abs() < 1e-5);
    }

    let (header, rows) = scratch.csv("a/bodies/block.csv");
    assert_eq!(header, "time,x,y,angle,velocity_x,velocity_y,angular_velocity,force_x,force_y,torque");
    assert_eq!(summary["steps"], rows.len() - 1);
    assert!(rows[0][0] == 0.0 && rows.windows(2).all(|pair| pair[0][0] < pair[1][0]));
    for (column, value) in header.split(',').zip(&rows[rows.len() - 1]).skip(1) {
        assert_eq!(summary["bodies"][0][column], *value);
    }
    let (header, readings) = scratch.csv("a/probes/gauge.csv");
    assert_eq!(header, "time,density,velocity_x,velocity_y,pressure");
    assert!(readings.iter().map(|row| row[0]).eq(rows.iter().map(|row| row[0])));

    let peak = |rows: &[Vec<f64>], of: fn(&[f64]) -> f64| rows.iter().map(|row| of(row)).fold(0.0, f64::max);
    let impulse = |column: usize| rows.windows(2).map(|pair| pair[1][column] * (pair[1][0] - pair[0][0])).sum();
    let (block, gauge) = (&summary["bodies"][0], &summary["probes"][0]);
    for (found, expected) in [
        (&block["peak_force"], peak(&rows, |row| row[7].hypot(row[8]))),
        (&block["peak_speed"], peak(&rows, |row| row[4].hypot(row[5]))),
        (&block["impulse_x"], impulse(7)),
        (&block["impulse_y"], impulse(8)),
        (&gauge["peak_overpressure"], peak(&readings, |row| row[4]) - readings[0][4]),
    ] {
        assert!((found.as_f64().unwrap() - expected).abs() < 1e-13, "{found} against {expected}");
    }
    let arrival = readings.iter().position(|row| row[4] >= 1.01).unwrap();
    assert!((readings[arrival - 1][0]..=readings[arrival][0]).contains(&gauge["arrival_time"].as_f64().unwrap()));
    assert!(["peak force", "arrival time"].iter().all(|name| scratch.text("a/report.html").contains(name)));

    let (header, density) = scratch.array("a/final.npz", "density");
    assert!(header.contains("(16,24,)"), "{header}");
    let solid = scratch.array("a/final.npz", "solid_fraction").1;
    let in_gas = density.iter().zip(&solid).filter(|(density, _)| !density.is_nan());
    let mass: f64 = in_gas.map(|(density, solid)| density * (1.0 - solid) / 256.0).sum();
    let history = scratch.csv("a/history.csv").1;
    let last = &history[history.len() - 1];
    assert!(last[0] == 0.4 && (last[2] / mass - 1.0).abs() < 1e-6);
    let perimeter: f64 = scratch.csv("a/surfaces/block.csv").1.iter().map(|row| row[5]).sum();
    assert!((perimeter - 1.2).abs() < 1e-6, "{perimeter}");

    let frames = (0..5).map(|number| scratch.picture(&format!("a/frames/pressure_{number:05}.png")));
    let frames: Vec<_> = frames.collect();
    assert!(frames[0].width() % 2 == 0 && frames[0].height() % 2 == 0);
    assert!(frames.windows(2).all(|pair| pair[0].dimensions() == pair[1].dimensions() && pair[0] != pair[1]));
    assert_eq!((scratch.files("a/frames").len(), scratch.files("a/snapshots").len()), (5, 6));
    assert!(scratch.text("a/snapshots.pvd").contains(r#"timestep="0.2""#));

    scratch.run(&format!("run a/case.json --device {device} --out b"));
    scratch.assert_same_results("a", "b");
}

fn a_failed_run_keeps_its_results(device: &str) {
    let scratch = Scratch::new();
    scratch.write_case("doomed.json", |case| {
        case["bodies"][0]["motion"] = json!({"prescribed": {"x": "0.1 * t + 0 * sqrt(0.15 - t)"}});
    });
    let printed = scratch.exits(3, &format!("run doomed.json --device {device} --out result"));
    assert!(printed.error.contains("t = 0.1") && printed.error.contains("block"), "{}", printed.error);
    let summary = scratch.json("result/summary.json");
    assert_eq!(summary["status"], "failed");
    assert_eq!(summary["steps"], scratch.csv("result/bodies/block.csv").1.len() - 1);
    for file in ["frames/pressure_00001.png", "final.npz", "final.png", "report.html"] {
        assert!(scratch.has(&format!("result/{file}")), "{file}");
    }
}

#[test]
fn no_step_writes_the_initial_state() {
    let scratch = Scratch::new();
    scratch.run("run tube.json --device cpu --precision f64 --max-steps 0 --out result");
    let summary = scratch.json("result/summary.json");
    assert_eq!([&summary["steps"], &summary["status"]], [&json!(0), &json!("stopped")]);
    let density = scratch.array("result/final.npz", "density").1;
    assert!((density[0] - 1.0).abs() < 1e-14 && (density[99] - 0.125).abs() < 1e-14);
    assert_eq!(scratch.csv("result/history.csv").1.len(), 1);
}

#[test]
fn a_line_of_cells_gets_plots_and_a_space_time_diagram() {
    let scratch = Scratch::new();
    scratch.run("run tube.json --device cpu --out along_x --set output.frames.count=3");
    scratch.run("run tube.json --device cpu --out along_y --cells 1x100 --set initial.1.where=y<0.5");
    scratch.run("run tube.json --device cpu --out one_cell --cells 1x1");
    for folder in ["along_x", "along_y", "one_cell"] {
        for file in ["final.png", "space_time_density.png"] {
            let picture = scratch.picture(&format!("{folder}/{file}"));
            assert!(picture.width() > 500 && picture.height() > 500);
        }
        let diagram = scratch.array(&format!("{folder}/space_time.npz"), "pressure").1;
        let last = scratch.array(&format!("{folder}/final.npz"), "pressure").1;
        assert!(diagram.iter().rev().zip(last.iter().rev()).all(|(one, other)| (one - other).abs() < 1e-6));
    }
    assert!(scratch.picture("along_x/frames/density_00002.png").height() > 200);
}

#[test]
fn coefficients_are_the_loads_along_and_across_the_stream() {
    let scratch = Scratch::new();
    scratch.write_case("stream.json", |case| {
        case["bodies"][0]["reference"] = json!({"density": 2, "velocity": [0, 3], "length": 0.5, "pressure": 1});
    });
    scratch.run("run stream.json --device cpu --out result");
    let (header, coefficients) = scratch.csv("result/coefficients/block.csv");
    assert_eq!(header, "time,drag,lift,moment");
    let loads = scratch.csv("result/bodies/block.csv").1;
    assert_eq!(loads.len(), coefficients.len());
    for (load, row) in loads.iter().zip(coefficients) {
        assert_eq!(row, [load[0], load[8] / 4.5, -load[7] / 4.5, load[9] / 2.25]);
    }
    for row in scratch.csv("result/surfaces/block.csv").1 {
        assert_eq!(row[7], (row[6] - 1.0) / 9.0);
    }
}

#[test]
fn blast_maps_hold_the_peak_that_a_probe_saw() {
    let scratch = Scratch::new();
    scratch.write_case("maps.json", |case| {
        case["output"]["blast_maps"] = json!({"ambient_pressure": 1});
        case["output"]["probes"][0]["at"] = json!([10.5 / 16.0, 2.5 / 16.0]);
    });
    scratch.run("run maps.json --device cpu --out result");
    let seen = scratch.csv("result/probes/gauge.csv").1.iter().map(|row| row[4] - 1.0).fold(0.0, f64::max);
    let mapped = scratch.array("result/blast_maps.npz", "peak_overpressure").1[2 * 24 + 10];
    assert!(seen > 0.5 && (mapped - seen).abs() < 1e-4, "{mapped} against {seen}");
    assert!(scratch.picture("result/arrival_time.png").width() > 500);
}

#[test]
fn the_report_stands_alone_and_shows_a_title_as_text() {
    let scratch = Scratch::new();
    scratch.write_case("title.json", |case| case["title"] = json!("<b>p & q</b>"));
    scratch.run("run title.json --device cpu --out result");
    let report = scratch.text("result/report.html");
    assert!(report.contains("<h1>&lt;b&gt;p &amp; q&lt;/b&gt;</h1>") && !report.contains("<b>"));
    assert_eq!(report.matches("src=").count(), report.matches(r#"src="data:"#).count());
    for heading in ["Frames", "Bodies", "Forces", "Probes", "Conservation", "Safeguards", "Case"] {
        assert!(report.contains(&format!("<h2>{heading}</h2>")), "{heading}");
    }
}

#[cfg(unix)]
#[test]
fn a_thousand_bodies_need_few_open_files_and_a_small_report() {
    let scratch = Scratch::new();
    scratch.write_case("grains.json", |case| {
        let grain = |index: i32| {
            let center = [0.03 + 0.036 * f64::from(index % 40), 0.03 + 0.038 * f64::from(index / 40)];
            let shape = json!({"circle": {"center": center, "radius": 0.01, "sides": 6}});
            json!({"name": format!("grain_{index}"), "motion": "free", "density": 50, "shape": shape})
        };
        case["bodies"] = (0..1000).map(grain).collect();
        case["domain"]["cells"] = json!([150, 100]);
        case["output"] = json!({});
    });
    let output = scratch.limited("-n 64", "run grains.json --device cpu --max-steps 3 --out result");
    crate::support::expect_exit(output, 0);
    assert_eq!(scratch.csv("result/bodies/grain_999.csv").1.len(), 4);
    assert!(scratch.read("result/report.html").len() < 2_000_000);
}

#[test]
fn converge_compares_peaks_impulses_and_arrival_times() {
    let scratch = Scratch::new();
    let printed = scratch.run("converge blast.json --cells 12x8,24x16 --device cpu --out study");
    assert!(printed.out.contains("peak_force order"), "{}", printed.out);
    let (header, rows) = scratch.csv("study/convergence.csv");
    for (column, list, key) in [
        ("peak_force_error", "bodies", "peak_force"),
        ("peak_speed_error", "bodies", "peak_speed"),
        ("peak_overpressure_error", "probes", "peak_overpressure"),
        ("probe_impulse_error", "probes", "impulse"),
        ("arrival_time_error", "probes", "arrival_time"),
    ] {
        let [coarse, fine] = ["12x8", "24x16"]
            .map(|grid| scratch.json(&format!("study/cells_{grid}/summary.json"))[list][0][key].as_f64().unwrap());
        assert_eq!(rows[0][header.split(',').position(|name| name == column).unwrap()], (coarse - fine).abs());
    }
}
