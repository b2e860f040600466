//! What a run may and may not do to its folder.

use crate::support::Scratch;

#[test]
fn overwriting_removes_what_a_run_wrote_and_nothing_else() {
    let scratch = Scratch::new();
    scratch.run("run blast.json --device cpu --out result");
    let mine = ["notes.txt", "frames/pressure_best.png", "frames/mine_00001.png", "bodies/block_old.csv"];
    for file in mine {
        scratch.write(&format!("result/{file}"), scratch.read("result/bodies/block.csv"));
    }
    let before = scratch.files("result");
    assert!(scratch.exits(2, "run tube.json --device cpu --out result").error.contains("--overwrite"));
    scratch.exits(2, "run tube.json --device cpu --out result --overwrite --set initial.0.pressure=x-0.7");
    assert!(scratch.files("result") == before);

    scratch.run("run tube.json --device cpu --out result --overwrite");
    for file in mine {
        assert_eq!(scratch.read(&format!("result/{file}")), before[file]);
        std::fs::remove_file(scratch.path(&format!("result/{file}"))).unwrap();
    }
    scratch.run("run tube.json --device cpu --out fresh");
    scratch.assert_same_results("result", "fresh");
}

#[test]
fn overwriting_spares_a_case_of_the_users_own() {
    let scratch = Scratch::new();
    scratch.write("mine/case.json", scratch.read("tube.json"));
    assert!(scratch.exits(2, "run mine/case.json --out mine --overwrite").error.contains("your case.json"));
    assert_eq!(scratch.read("mine/case.json"), scratch.read("tube.json"));
    scratch.run("run tube.json --device cpu --out result");
    scratch.run("run result/case.json --device cpu --out result --overwrite");
}

#[cfg(unix)]
#[test]
fn overwriting_follows_no_link_out_of_the_folder() {
    let scratch = Scratch::new();
    for file in ["pressure_00000.png", "history.csv", "final.npz"] {
        scratch.write(&format!("kept/{file}"), "precious");
    }
    let before = scratch.files("kept");
    std::fs::create_dir(scratch.path("result")).unwrap();
    for (link, target) in [("frames", ""), ("history.csv", "history.csv"), ("final.npz", "final.npz")] {
        let (target, link) = (format!("kept/{target}"), format!("result/{link}"));
        std::os::unix::fs::symlink(scratch.path(&target), scratch.path(&link)).unwrap();
    }
    scratch.run("run blast.json --device cpu --out result --overwrite");
    assert!(scratch.files("kept") == before);
    assert!(scratch.picture("result/frames/pressure_00000.png").width() > 100);
}

#[test]
fn a_folder_serves_one_run_at_a_time_and_is_free_once_that_dies() {
    let scratch = Scratch::new();
    let endless = "run tube.json --device cpu --threads 1 --end-time 1e9 --out result";
    let first = scratch.spawn_until(endless, "result/checkpoint.bin");
    for second in ["run blast.json --out result --overwrite", "resume result"] {
        assert!(scratch.exits(2, second).error.contains("in use"));
    }
    drop(first);
    scratch.run("resume result --max-steps 3");
    assert_eq!(scratch.json("result/summary.json")["steps"], 3);
}
