//! NumPy's .npz format.

use super::files;
use crate::Result;
use std::borrow::Cow;
use std::io::Write;
use std::path::Path;
use zip::write::SimpleFileOptions;

/// A name, a shape and the values, last axis fastest.
pub type Array<'a> = (&'a str, Vec<usize>, Cow<'a, [f64]>);

/// Hands over the values as little-endian bytes, a block at a time.
pub fn write_doubles(writer: &mut dyn Write, values: impl IntoIterator<Item = f64>) -> std::io::Result<()> {
    let mut values = values.into_iter().peekable();
    let mut block = Vec::new();
    while values.peek().is_some() {
        block.clear();
        block.extend(values.by_ref().take(1 << 13).map(f64::to_le_bytes));
        writer.write_all(block.as_flattened())?;
    }
    Ok(())
}

/// Version 1.0 of the .npy header, padded so that the values are aligned.
fn header(shape: &[usize]) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let sizes: String = shape.iter().map(|size| format!("{size},")).collect();
    let description = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({sizes}), }}");
    let prefix = MAGIC.len() + 2;
    let length = (prefix + description.len() + 1).next_multiple_of(64) - prefix;
    let padded = format!("{description:<width$}\n", width = length - 1);
    [MAGIC, &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
}

/// Takes one array at a time, so a caller need hold no more than one.
pub fn write<'a>(path: &Path, arrays: impl IntoIterator<Item = Result<Array<'a>>>) -> Result<()> {
    let mut failure = Ok(());
    let draft = files::Draft::new(path);
    draft.fill(|writer| {
        let mut archive = zip::ZipWriter::new(writer);
        for (name, shape, values) in
            arrays.into_iter().map_while(|array| array.map_err(|error| failure = Err(error)).ok())
        {
            let options = SimpleFileOptions::default()
                .compression_method(zip::CompressionMethod::Stored)
                .large_file(size_of_val(&*values) > i32::MAX as usize);
            archive.start_file(format!("{name}.npy"), options)?;
            archive.write_all(&header(&shape))?;
            write_doubles(&mut archive, values.iter().copied())?;
        }
        archive.finish()?;
        Ok(())
    })?;
    failure.and_then(|()| draft.publish())
}
