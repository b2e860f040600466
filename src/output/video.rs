//! MP4 files from the frames, by ffmpeg.

use super::files::Draft;
use super::folder::{FRAMES, Folder, frame_file, quantity_name, video_file};
use crate::{Case, Error, Result};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// H.264 in the form that browsers and slide programs play.
const ENCODING: [&str; 8] = ["-pix_fmt", "yuv420p", "-crf", "18", "-movflags", "+faststart", "-f", "mp4"];
const FRAME_RATE: &str = "24";

pub enum Video {
    Made(PathBuf),
    /// ffmpeg is not on the PATH; this command would make the video.
    Command(String),
}

/// The word as it must be typed into a shell.
pub fn shell_quoted(word: &str) -> String {
    if word.chars().all(|character| character.is_alphanumeric() || "_-+./%:".contains(character)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// A path in a form that ffmpeg cannot take for a flag or a protocol.
fn as_file(path: &Path) -> String {
    let text = path.to_string_lossy();
    if path.is_relative() && (text.starts_with('-') || text.contains(':')) {
        format!("./{text}")
    } else {
        text.into_owned()
    }
}

/// One video for each field that has frames.
pub fn make_videos(case: &Case, folder: &Folder) -> Result<Vec<Video>> {
    let fields = case.output().frames.iter().flat_map(|plan| &plan.fields);
    let filmed = fields.filter(|field| folder.join(&frame_file(field.quantity, 0)).exists());
    let make = |field: &crate::case::FrameField| {
        let pattern = format!("{FRAMES}/{}_%05d.png", quantity_name(field.quantity));
        let path = folder.join(&video_file(field.quantity));
        let draft = Draft::new(&path);
        // It runs inside the folder, whose name it might take for a pattern, a flag or a protocol.
        let output = Command::new("ffmpeg")
            .current_dir(folder.path())
            .args(["-y", "-loglevel", "error", "-framerate", FRAME_RATE, "-i", &pattern])
            .args(ENCODING)
            .args(draft.partial().file_name())
            .stdin(Stdio::null())
            .output();
        let problem = match output {
            Ok(output) if output.status.success() => {
                return draft.publish().map(|()| Video::Made(path));
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                // In the frames' name a `%` begins a pattern, unless it is doubled.
                let frames = Path::new(&as_file(folder.path()).replace('%', "%%")).join(&pattern);
                let [input, output] = [&frames.to_string_lossy(), as_file(&path).as_str()].map(shell_quoted);
                let encoding = ENCODING.join(" ");
                return Ok(Video::Command(format!("ffmpeg -framerate {FRAME_RATE} -i {input} {encoding} {output}")));
            }
            Ok(output) => format!("{} ({})", String::from_utf8_lossy(&output.stderr).trim(), output.status),
            Err(error) => error.to_string(),
        };
        Err(Error::Disk(format!("ffmpeg could not make {}: {problem}; all other results are written", path.display())))
    };
    filmed.map(make).collect()
}
