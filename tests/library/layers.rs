//! The table of layers in docs/architecture.md is true.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        _ if path.file_stem().is_some_and(|name| name == "tests") => Vec::new(),
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(Some(path.with_extension("rs")).filter(|file| file.exists())),
    }
}

#[test]
fn imports_run_down_the_layers() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Module")).skip(2);
    let layers: Vec<Vec<&str>> =
        rows.map_while(|row| Some(row.split('|').nth(1)?.split('`').skip(1).step_by(2).collect())).collect();
    let mut upward = Vec::new();
    for (level, layer) in layers.iter().enumerate() {
        for (module, file) in layer
            .iter()
            .flat_map(|module| sources(&root.join("src").join(module)).into_iter().map(move |file| (module, file)))
        {
            let text = fs::read_to_string(&file).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let above = layers[..=level].iter().flatten().filter(|other| *other != module);
            upward.extend(
                above.filter(|other| code.contains(&format!("crate::{other}::"))).map(|other| (*module, *other)),
            );
        }
    }
    assert!(layers.len() > 5);
    assert_eq!(upward, []);
}
