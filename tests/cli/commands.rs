//! Flags, messages and the commands other than `run` and `resume`.

use crate::support::{Scratch, expect_exit};
use serde_json::json;

#[test]
fn bad_input_exits_2_names_its_cause_and_writes_nothing() {
    let scratch = Scratch::new();
    for (flags, cause) in [
        ("--threads 0", "--threads"),
        ("--cells 0x0", "--cells"),
        ("--cells 10x", "--cells"),
        ("--cells -5", "--cells"),
        ("--cells 18446744073709551615x18446744073709551615", "cells"),
        ("--end-time nan", "--end-time"),
        ("--end-time -1", "--end-time"),
        ("--end-time inf", "--end-time"),
        ("--max-steps -1", "--max-steps"),
        ("--slab-bytes 0", "--slab-bytes"),
        ("--device tpu", "--device"),
        ("--set time.cfl", "--set"),
        ("--set time.cfll=0.4", "cfl"),
        ("--set initial.0.density=-1", "density"),
    ] {
        let printed = scratch.exits(2, &format!("run blast.json --out result {flags}"));
        assert!(printed.error.contains(cause), "{flags}: {}", printed.error);
        assert!(!scratch.has("result"), "{flags}");
    }
    assert!(scratch.exits(2, "run nowhere.json").error.contains("nowhere.json"));
    assert!(scratch.exits(2, "run blast.json --out tube.json").error.contains("is a file"));
    assert!(scratch.exits(2, "resume nowhere").error.contains("no checkpoint"));
    assert!(scratch.exits(2, "converge tube.json --cells 50,50").error.contains("different grids"));
    assert!(!scratch.has("out") && !scratch.has("nowhere"));
}

#[test]
fn a_run_names_its_device_and_a_quiet_one_says_nothing() {
    let scratch = Scratch::new();
    let printed = scratch.run("run tube.json --device cpu");
    for expected in ["Device: cpu", "Conservation errors", "report.html"] {
        assert!(printed.out.contains(expected), "{}", printed.out);
    }
    assert!(!(printed.out + &printed.error).contains(['\r', '\x1b']));
    let printed = scratch.run("run tube.json --device cpu --quiet");
    assert_eq!(printed.out + &printed.error, "");
    assert!(scratch.has("out/tube/final.npz") && scratch.has("out/tube_2/final.npz"));
}

#[test]
fn looking_for_adapters_without_a_desktop_prints_no_error() {
    let mut command = Scratch::new().command("devices");
    command.current_dir(".").env_remove("XDG_RUNTIME_DIR").env_remove("NODEVICE_SELECT");
    assert_eq!(expect_exit(command.output().unwrap(), 0).error, "");
}

#[test]
fn a_missing_gpu_exits_4_and_auto_takes_the_cpu() {
    let scratch = Scratch::new();
    let run = |device: &str| {
        let mut command = scratch.command(&format!("run tube.json --device {device} --out result"));
        command.env("WGPU_ADAPTER_NAME", "no such card").output().unwrap()
    };
    assert!(expect_exit(run("gpu"), 4).error.contains("--device cpu"));
    assert!(!scratch.has("result"));
    assert!(expect_exit(run("auto"), 0).out.contains("Device: cpu"));
}

#[test]
fn contact_is_reported_only_if_it_took_energy() {
    let scratch = Scratch::new();
    let touching = scratch.run("run lift_off --device cpu --cells 50 --set output={}");
    assert!(!touching.out.contains("Contact"), "{}", touching.out);
    let thrown = "--set bodies.0.velocity=[0,-3] --set bodies.0.density=100 --set contact.restitution=0";
    assert!(scratch.run(&format!("run blast.json --device cpu {thrown}")).out.contains("Contact dissipated"));
}

#[test]
fn one_number_of_cells_keeps_the_proportions() {
    let scratch = Scratch::new();
    for (case, cells) in [("blast", [240, 160]), ("tube", [240, 1])] {
        scratch.run(&format!("run {case}.json --device cpu --cells 240 --max-steps 0"));
        assert_eq!(scratch.json(&format!("out/{case}/case.json"))["domain"]["cells"], json!(cells));
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let scratch = Scratch::new();
    for arguments in ["schema", "completions bash", "cases", "--help", "run tube.json --device cpu"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = scratch.command(arguments);
        expect_exit(command.stdout(writer.try_clone().unwrap()).stderr(writer).output().unwrap(), 0);
    }
    assert_eq!(scratch.json("out/tube/summary.json")["status"], "done");
}

#[test]
fn the_listing_commands_answer() {
    let scratch = Scratch::new();
    assert!(scratch.run("--help").out.contains("Examples:"));
    assert!(scratch.run("completions zsh").out.contains("--overwrite"));
    assert!(scratch.run("devices").out.contains("gpu: "));
    scratch.write("schema.json", scratch.run("schema").out);
    assert!(scratch.json("schema.json")["properties"]["domain"].is_object());
    assert!(scratch.run("cases").out.contains("lift_off"));
    assert!(scratch.exits(2, "cases lift_of").error.contains("`lift_off`"));
    scratch.write("mine.json", scratch.run("cases lift_off").out);
    scratch.run("run mine.json --device cpu --cells 50 --max-steps 1");
}

#[test]
fn check_estimates_warns_and_draws_even_a_huge_grid() {
    let scratch = Scratch::new();
    let printed = scratch.run("check blast.json --cells 60000x40000 --out look");
    assert!(printed.out.contains(" GB") && printed.out.contains("Steps: about"), "{}", printed.out);
    assert!(scratch.picture("look/setup.png").width() > 500);
    scratch.write_case("astray.json", |case| case["bodies"][0]["shape"]["rectangle"]["center"] = json!([9, 0.5]));
    assert!(scratch.run("check astray.json --out look").error.contains("warning"));
}

#[test]
fn converge_finds_the_order_of_a_shock_tube_and_compares_bodies() {
    let scratch = Scratch::new();
    let printed = scratch.run("converge tube.json --cells 90,30,700 --device cpu --out study");
    assert!(printed.out.contains("density order"), "{}", printed.out);
    let (header, rows) = scratch.csv("study/convergence.csv");
    assert!(header.starts_with("cells_x,cells_y,density_error,density_order"));
    assert_eq!([rows[0][0], rows[1][0]], [30.0, 90.0]);
    // Jumps limit any scheme to about first order.
    assert!((0.7..1.3).contains(&rows[1][3]), "{rows:?}");
    assert!(scratch.picture("study/convergence.png").width() > 500);

    scratch.exits(2, "converge blast.json --cells 12x8,24x16 --device cpu --out study");
    scratch.run("converge blast.json --cells 12x8,24x16 --device cpu --out study --overwrite");
    let [coarse, fine] = ["12x8", "24x16"].map(|grid| {
        let body = &scratch.json(&format!("study/cells_{grid}/summary.json"))["bodies"][0];
        glam::dvec2(body["x"].as_f64().unwrap(), body["y"].as_f64().unwrap())
    });
    assert_eq!(scratch.csv("study/convergence.csv").1[0][8], coarse.distance(fine));
}

#[test]
fn without_ffmpeg_the_video_command_is_printed() {
    let scratch = Scratch::new();
    let mut command = scratch.command("run blast.json --device cpu --video --out result");
    let printed = expect_exit(command.env("PATH", "").output().unwrap(), 0);
    assert!(printed.out.contains("ffmpeg -framerate") && printed.out.contains("pressure_%05d.png"));
}

#[test]
fn the_video_command_keeps_a_percent_sign_in_the_folder() {
    let scratch = Scratch::new();
    let mut command = scratch.command("run blast.json --device cpu --video --out 50%d");
    let printed = expect_exit(command.env("PATH", "").output().unwrap(), 0).out;
    assert!(
        printed.contains("-i 50%%d/frames/pressure_%05d.png") && printed.contains(" 50%d/pressure.mp4"),
        "{printed}"
    );
}

#[test]
fn check_describes_bodies_and_drawings() {
    let scratch = Scratch::new();
    scratch.write("ring.svg", r#"<svg><path id="ring" d="M0 0H6V4H0z M1 1V2H3V1z"/></svg>"#);
    let printed = scratch.run("check ring.svg --out look").out;
    for line in ["Loops: 2 (1 is a hole)", "x 0 to 6, y -4 to 0", "Area: 22\n", "Layers: `ring`"] {
        assert!(printed.contains(line), "{printed}");
    }
    assert!(scratch.picture("look/setup.png").width() > 500);
    let shape = json!({"file": {"path": "ring.svg", "width": 0.6, "center": [0.8, 0.5]}});
    scratch.write_case("ring.txt", |case| case["bodies"] = json!([{"name": "ring", "shape": shape, "density": 2}]));
    let printed = scratch.run("check ring.txt --out look").out;
    for part in ["x 0.5 to 1.1, y 0.3 to 0.7", "area 0.22;", "mass 0.44;", "loops 2"] {
        assert!(printed.contains(part), "{printed}");
    }

    scratch.run("run ring.txt --device cpu --max-steps 0 --out result");
    let (header, rows) = scratch.csv("result/surfaces/ring.csv");
    assert_eq!(header, "distance,x,y,normal_x,normal_y,length,pressure,loop");
    for (number, perimeter) in [(0.0, 2.0), (1.0, 0.6)] {
        let length: f64 = rows.iter().filter(|row| row[7] == number).map(|row| row[5]).sum();
        assert!((length - perimeter).abs() < 1e-6, "{length}");
    }
}

#[test]
fn check_marks_the_place_of_a_refusal() {
    let scratch = Scratch::new();
    scratch.write("open.svg", "<svg>\n<path fill='none' stroke='red' d='M1 2H9V8H1V3'/></svg>");
    scratch.write_case("open.json", |case| {
        case["bodies"][0]["shape"] = json!({"file": {"path": "open.svg", "width": 0.2}})
    });
    for source in ["open.svg", "open.json"] {
        let error = scratch.exits(2, &format!("check {source} --out {source}_look")).error;
        assert!(
            ["open.svg: line 2", "(1, 2) and (1, 3)", "setup.png"].iter().all(|part| error.contains(part)),
            "{error}"
        );
        assert!(scratch.picture(&format!("{source}_look/setup.png")).pixels().any(|pixel| pixel.0 == [213, 94, 0]));
    }
    assert!(scratch.exits(2, "run open.json").error.contains("`cutwave check` marks the place"));
    assert!(!scratch.has("out"));
}

#[cfg(unix)]
#[test]
fn a_signal_ends_a_long_set_up() {
    use std::io::BufRead;
    let scratch = Scratch::new();
    // Noise has edges all over a cell, so this would take long. The title's warning tells that it has begun.
    scratch.write_case("noise.json", |case| {
        case["title"] = json!("激波");
        case["domain"]["cells"] = json!([900, 600]);
        case["initial"][1] = json!({"where": "x > 0.01 && x < 0.04 && sin(1e7*x*y) < 0", "density": 2, "pressure": 1});
    });
    for command in ["run noise.json --out result", "sweep noise.json --vary time.cfl=0.4,0.5 --out study"] {
        let mut child = scratch.command(&format!("{command} --device cpu --threads 1")).spawn().unwrap();
        let mut messages = std::io::BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(messages.next().unwrap().unwrap().starts_with("warning"));
        let kill = std::process::Command::new("sh").args(["-c", &format!("kill {}", child.id())]).status();
        assert!(kill.unwrap().success());
        assert_eq!(child.wait().unwrap().code(), Some(130), "{command}");
    }
    assert!(scratch.has("study/sweep.csv") && !scratch.has("study/cfl_0.4/case.json"));
    assert!(!scratch.has("result"));
}
