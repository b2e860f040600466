use super::staging::{CHUNK_BYTES, MOST_CHUNKS};
use super::*;

fn link() -> Link {
    let adapters = crate::gpu::find().1;
    Link::open(adapters.first().expect("no adapter; scripts/test installs one"), false).unwrap()
}

fn contents(link: &mut Link, buffer: &Buffer) -> Vec<u8> {
    link.download(&[(buffer, 0, buffer.size() as usize)], <[u8]>::to_vec).unwrap()
}

#[test]
fn writes_of_any_size_arrive_whole_and_in_order() {
    let (mut link, mut random) = (link(), fastrand::Rng::with_seed(1));
    let (mut expected, mut noise) = (vec![0; 4 * CHUNK_BYTES], vec![0; 4 * CHUNK_BYTES]);
    random.fill(&mut noise);
    let target = link.storage(expected.len());
    for round in 1..=300 {
        let longest = [4, 1000, 3 * CHUNK_BYTES / 4][random.usize(..3)];
        let length = 4 * random.usize(..longest);
        let bytes = &noise[random.usize(..noise.len() - length)..][..length];
        let offset = 4 * random.usize(..(expected.len() - length) / 4);
        let (first, last) = bytes.split_at(random.usize(..=length));
        link.write(&target, offset, &[first, &[], last]);
        expected[offset..][..length].copy_from_slice(bytes);
        if random.u8(..3) == 0 {
            link.submit();
        }
        if round % 10 == 0 {
            assert!(contents(&mut link, &target) == expected, "in round {round}");
        }
    }
}

#[test]
fn records_that_grow_in_every_step_take_no_more_than_the_largest() {
    let mut link = link();
    let record = vec![7; 8 * CHUNK_BYTES];
    let target = link.storage(record.len());
    for step in (0..80).rev() {
        link.write(&target, 0, &[&record[4096 * step..]]);
        let submission = link.submit();
        link.wait(submission).unwrap();
    }
    assert_eq!(link.staging.chunks(), 8);
    let Traffic { uploads, submissions, waits, .. } = link.traffic;
    assert_eq!([uploads, submissions, waits], [80; 3]);
}

#[test]
fn a_host_that_never_waits_cannot_outgrow_the_staging_memory() {
    let mut link = link();
    let target = link.storage(3 * CHUNK_BYTES);
    for step in 0..MOST_CHUNKS as u8 {
        link.write(&target, 0, &[&vec![step; 3 * CHUNK_BYTES]]);
    }
    assert_eq!(link.staging.chunks(), MOST_CHUNKS);
    assert!(contents(&mut link, &target).iter().all(|&byte| usize::from(byte) == MOST_CHUNKS - 1));
}

#[test]
fn a_kernel_that_does_not_compile_is_an_error_and_no_panic() {
    let mut link = link();
    let source = wgpu::ShaderSource::Wgsl("fn broken(".into());
    let _ = link.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    link.write(&link.storage(4), 0, &[&[1; 4]]);
    let message = link.check().unwrap_err().to_string();
    assert!(message.contains("set up the kernels") && !message.contains('\n'), "{message}");
}

#[test]
fn a_lost_device_is_an_error_and_no_panic() {
    let mut link = link();
    let target = link.storage(2 * CHUNK_BYTES);
    link.write(&target, 0, &[&[1; 4]]);
    link.device.destroy();
    for _ in 0..2 {
        link.write(&target, 0, &[&vec![1; 2 * CHUNK_BYTES]]);
        link.submit();
    }
    assert!(matches!(link.download(&[(&target, 0, 4)], |_| ()), Err(Error::Device(_))));
}
