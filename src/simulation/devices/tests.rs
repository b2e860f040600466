//! The choice among adapters that this machine does not have. `tests/cli/gpu.rs` has faulty drivers.

use super::*;
use DeviceChoice::{Auto, Gpu};

/// Two identical cards, the first of them through another back end, and a software adapter.
fn workstation() -> Vec<AdapterReport> {
    let adapter = |(name, backend): (&str, &str)| AdapterReport {
        name: name.into(),
        backend: backend.into(),
        software: name == "soft",
        supports_f64: backend == "Vulkan",
        memory_bytes: None,
        largest_square_grid: None,
    };
    [("card", "Vulkan"), ("card", "Vulkan"), ("card", "Dx12"), ("soft", "Vulkan")].map(adapter).into()
}

fn on(device: DeviceChoice) -> Options {
    Options { device, ..Options::default() }
}

/// The adapter that is taken when those that are `broken` fail, and the notices.
fn choose(adapters: &[AdapterReport], options: Options, broken: &[usize]) -> Result<(Option<usize>, Vec<String>)> {
    let mut notices = Vec::new();
    let open = |number| match number {
        _ if !broken.contains(&number) => Ok(number),
        1 => panic!("a panic in wgpu"),
        _ => Err(Error::Device("no pipeline".into())),
    };
    Ok((first_that_works(adapters, options, &mut notices, open)?, notices))
}

#[test]
fn auto_falls_to_the_next_card_then_the_next_back_end_then_the_cpu() {
    for (broken, taken) in [(&[][..], Some(0)), (&[0], Some(1)), (&[0, 1], Some(2)), (&[0, 1, 2], None)] {
        let (found, notices) = choose(&workstation(), on(Auto), broken).unwrap();
        assert_eq!((found, notices.len()), (taken, broken.len()));
    }
    let notices = choose(&workstation(), on(Auto), &[0, 1, 2]).unwrap().1;
    assert_eq!(notices[0], "the CPU runs in place of adapter 0, card (Vulkan): no pipeline");
    assert!(notices[1].contains("a panic in wgpu"), "{}", notices[1]);
}

#[test]
fn auto_takes_the_cpu_without_a_word_where_there_is_no_card() {
    for adapters in [&workstation()[3..], &[]] {
        assert_eq!(choose(adapters, on(Auto), &[]).unwrap(), (None, vec![]));
    }
}

#[test]
fn gpu_takes_neither_the_cpu_nor_software_for_a_card_that_fails() {
    assert_eq!(choose(&workstation(), on(Gpu), &[0]).unwrap().0, Some(1));
    let Err(Error::Device(causes)) = choose(&workstation(), on(Gpu), &[0, 1, 2]) else { panic!("no error") };
    assert_eq!(causes.lines().count(), 3, "{causes}");
    assert_eq!(choose(&workstation()[3..], on(Gpu), &[]).unwrap().0, Some(0));
}

#[test]
fn a_card_without_f64_is_passed_over_with_a_notice() {
    let double = |device| Options { precision: Precision::F64, ..on(device) };
    for (device, taken) in [(Auto, None), (Gpu, Some(1))] {
        let (found, notices) = choose(&workstation()[2..], double(device), &[]).unwrap();
        assert!(found == taken && notices[0].contains("no f64"), "{found:?} {notices:?}");
    }
    assert!(choose(&workstation()[2..3], double(Gpu), &[]).unwrap_err().to_string().contains("--precision f32"));
}

#[test]
fn a_chosen_adapter_is_the_only_one_that_is_tried() {
    let chosen = |device, number| Options { adapter: Some(number), ..on(device) };
    for device in [Auto, Gpu] {
        for number in 0..4 {
            assert_eq!(choose(&workstation(), chosen(device, number), &[]).unwrap(), (Some(number), vec![]));
        }
        assert!(matches!(choose(&workstation(), chosen(device, 4), &[]), Err(Error::Input(_))));
        assert!(matches!(choose(&[], chosen(device, 0), &[]), Err(Error::Device(_))));
    }
    assert_eq!(choose(&workstation(), chosen(Auto, 0), &[0]).unwrap().0, None);
    assert!(choose(&workstation(), chosen(Gpu, 0), &[0]).is_err());
}
