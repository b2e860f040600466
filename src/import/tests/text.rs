use crate::import::{read_text, text::decode};

#[test]
fn every_encoding_and_line_end_gives_the_same_text() {
    let clean = "Länge µm\n0,1\n2,3\n";
    for (end, mark) in [("\n", ""), ("\r\n", "\u{FEFF}"), ("\r", ""), ("\r\r\n", "\u{FEFF}")] {
        let text = format!("{mark}{}", clean.replace('\n', end));
        let forms: [Vec<u8>; 6] = [
            text.bytes().collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
            text.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
            text.chars().filter_map(|c| u8::try_from(c).ok()).chain([0x1A]).collect(),
        ];
        for bytes in forms {
            assert_eq!(decode(&bytes).unwrap().text, clean);
        }
    }
}

#[test]
fn binary_files_are_named() {
    let refusal = |bytes: &[u8]| decode(bytes).unwrap_err();
    assert!(refusal(b"AutoCAD Binary DXF\r\n\x1a\0\0\0SECTION").contains("ASCII DXF"));
    assert!(refusal(b"PK\x03\x04\x14\0").contains("CSV"));
    assert!(refusal(b"0,0\n1,0\n1,\0\0\n0,1\n").starts_with("line 3"));
    assert!(refusal(b"\xFF\xFE1\0\n\0\0\xD8x\0").starts_with("line 2"));
}

#[test]
fn only_regular_files_within_the_limit_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("points.csv");
    assert!(read_text(&path, 4).unwrap_err().contains("no such file"));
    std::fs::write(&path, "1,2\n").unwrap();
    assert_eq!(read_text(&path, 4).unwrap().text, "1,2\n");
    assert!(read_text(&path, 3).unwrap_err().contains("3 bytes"));
    assert!(read_text(folder.path(), 4).unwrap_err().contains("folder"));
    #[cfg(unix)]
    {
        let pipe = folder.path().join("pipe.csv");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        assert!(read_text(&pipe, 4).unwrap_err().contains("pipe"));
    }
}
