//! How a run treats the GPU.

use crate::support::{Scratch, expect_exit};
use serde_json::json;

/// The layer reads these from the working folder. `info` makes it say that it is on.
const LAYER_SETTINGS: &str = "\
khronos_validation.debug_action = VK_DBG_LAYER_ACTION_LOG_MSG
khronos_validation.report_flags = error,warn,perf,info
khronos_validation.log_filename = stdout
";

#[cfg(target_os = "linux")]
#[test]
fn the_vulkan_validation_layers_report_nothing() {
    let scratch = Scratch::new();
    scratch.write("vk_layer_settings.txt", LAYER_SETTINGS);
    scratch.write_case("all.json", |case| {
        case["time"]["end"] = json!(0.06);
        case["output"]["frames"] = json!({"count": 3, "fields": ["schlieren"], "width": 100});
        case["output"]["blast_maps"] = json!({});
    });
    for flags in ["--driver tiled --cells 24x48 --slab-bytes 16000", "--driver marching --set bodies.0.motion=fixed"] {
        let mut command = scratch.command(&format!("run all.json --device gpu --quiet {flags}"));
        command.env("WGPU_BACKEND", "vulkan").env("WGPU_VALIDATION", "1");
        let printed = expect_exit(command.output().unwrap(), 0);
        let log = printed.out + &printed.error;
        assert!(log.contains("Khronos Validation Layer Active"), "the layer is off; scripts/test installs it\n{log}");
        let is_complaint = |line: &&str| line.contains("Validation Error") || line.contains("Warning");
        assert_eq!(log.lines().find(is_complaint), None, "{flags}");
    }
}

#[test]
fn doubling_the_resolution_about_doubles_the_traffic() {
    let scratch = Scratch::new();
    let [coarse, fine] = [96, 192].map(|cells| {
        scratch.run(&format!(
            "run blast.json --device gpu --cells {cells} --max-steps 12 --set output={{}} --out {cells}"
        ));
        scratch.json(&format!("{cells}/summary.json"))["transfer_bytes_per_step"].as_f64().unwrap()
    });
    assert!((1.6..2.3).contains(&(fine / coarse)), "{coarse} and then {fine}");
}

#[test]
fn an_adapter_is_chosen_by_the_number_that_devices_prints() {
    let scratch = Scratch::new();
    let listing = scratch.run("devices").out;
    let flags: Vec<_> = listing.lines().filter_map(|line| line.strip_prefix("  choose with: ")).collect();
    assert!(scratch.run(&format!("run tube.json --max-steps 1 {}", flags[0])).out.contains("Device: gpu"));
    assert!(scratch.exits(2, &format!("run tube.json --adapter {}", flags.len())).error.contains("cutwave devices"));
}

/// Runs through `tests/fixtures/faulty_vulkan.c`, where lavapipe passes for a card.
#[cfg(target_os = "linux")]
mod on_a_pretended_card {
    use super::*;
    use std::process::Command;

    fn scratch_with_driver() -> Scratch {
        let scratch = Scratch::new();
        scratch.write("driver/faulty.c", include_str!("../fixtures/faulty_vulkan.c"));
        let compiler = |arguments: &[&str]| {
            expect_exit(Command::new("cc").args(arguments).current_dir(scratch.path("driver")).output().unwrap(), 0).out
        };
        let loader = format!("-DREAL_LOADER={:?}", compiler(&["-print-file-name=libvulkan.so.1"]).trim());
        assert!(loader.contains('/'), "there is no Vulkan loader; scripts/test installs it");
        compiler(&[
            "-Wall",
            "-Wextra",
            "-Werror",
            "-shared",
            "-fPIC",
            &loader,
            "faulty.c",
            "-o",
            "libvulkan.so.1",
            "-ldl",
        ]);
        scratch
    }

    fn command(scratch: &Scratch, arguments: &str) -> Command {
        let mut command = scratch.command(arguments);
        command.env("LD_LIBRARY_PATH", scratch.path("driver")).env_remove("WGPU_VALIDATION");
        command
    }

    #[test]
    fn a_fault_sends_auto_to_the_cpu_and_is_an_error_for_gpu() {
        let scratch = scratch_with_driver();
        let run = |device: &str, fault: &str, code| {
            let mut command = command(&scratch, &format!("run tube.json --device {device} --out {device}_{fault}"));
            expect_exit(command.env("FAULT", fault).output().unwrap(), code)
        };
        assert!(run("auto", "none", 0).out.contains("Device: gpu"));
        scratch.run("run tube.json --device cpu --out cpu");
        for (fault, cause) in [("open", "cannot open"), ("compile", "set up the kernels"), ("answers", "quick check")] {
            let notice = run("auto", fault, 0).error;
            assert!(notice.contains("the CPU runs in place of adapter 0") && notice.contains(cause), "{notice}");
            assert_eq!(scratch.json(&format!("auto_{fault}/summary.json"))["device"], "cpu");
            assert!(scratch.read(&format!("auto_{fault}/final.npz")) == scratch.read("cpu/final.npz"));
            let error = run("gpu", fault, 4).error;
            assert!(error.contains("adapter 0") && error.contains(cause) && error.contains("--device cpu"), "{error}");
            assert!(!scratch.has(&format!("gpu_{fault}")));
        }
    }

    #[test]
    fn the_shaders_run_without_checks_unless_asked_and_give_the_same_answers_with_them() {
        let scratch = scratch_with_driver();
        for driver in ["tiled", "marching"] {
            let [(shipped_bytes, shipped), (checked_bytes, checked)] = [None, Some("1")].map(|validation| {
                let flags = format!("--device gpu --driver {driver} --max-steps 20 --out result --overwrite");
                let mut command = command(&scratch, &format!("run blast.json {flags}"));
                command.envs(validation.map(|value| ("WGPU_VALIDATION", value)));
                let log = expect_exit(command.output().unwrap(), 0).error;
                let sizes = log.lines().filter_map(|line| line.strip_prefix("shader bytes: ")?.parse::<usize>().ok());
                (sizes.sum::<usize>(), scratch.array("result/final.npz", "pressure").1)
            });
            assert!(shipped_bytes < checked_bytes, "{driver}: {shipped_bytes} and {checked_bytes} bytes");
            // A compiler may round differently around a check.
            let agrees =
                |(one, other): (&f64, &f64)| (one / other - 1.0).abs() < 1e-3 || one.is_nan() && other.is_nan();
            assert!(shipped.iter().zip(&checked).all(agrees), "{driver}");
        }
    }
}
