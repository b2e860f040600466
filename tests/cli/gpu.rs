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
