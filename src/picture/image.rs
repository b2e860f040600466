//! Finished pictures, and their PNG form.

use super::canvas::Canvas;
use crate::lanes::vectorized;
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{ExtendedColorType, ImageEncoder};

/// How hard to compress.
#[derive(Debug, Clone, Copy)]
pub enum Effort {
    /// For frames, of which there are many.
    Quick,
    Compact,
}

/// RGB, with row 0 at the top.
#[derive(Clone)]
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 3]>,
}

impl From<&Canvas> for Image {
    fn from(canvas: &Canvas) -> Self {
        let (width, height) = (canvas.width, canvas.height);
        let mut image = Self { width, height, pixels: vec![[0; 3]; width * height] };
        image.paste(canvas, [0, 0]);
        image
    }
}

impl Image {
    /// Copies in a canvas, which must fit.
    pub fn paste(&mut self, canvas: &Canvas, [left, top]: [usize; 2]) {
        let rows = self.pixels.chunks_exact_mut(self.width).skip(top);
        for (target, source) in rows.zip(canvas.pixels.chunks_exact(canvas.width)) {
            vectorized!(_ => for (pixel, &[red, green, blue, _]) in target[left..].iter_mut().zip(source) {
                *pixel = [red, green, blue];
            });
        }
    }

    pub fn write_png(&self, writer: &mut dyn std::io::Write, effort: Effort) -> std::io::Result<()> {
        let compression = match effort {
            Effort::Quick => CompressionType::Fast,
            Effort::Compact => CompressionType::Level(3),
        };
        let (width, height) = (self.width as u32, self.height as u32);
        // In memory first, since the encoder does not report a failure to write its last chunk.
        let mut png = Vec::new();
        PngEncoder::new_with_quality(&mut png, compression, FilterType::Up)
            .write_image(self.pixels.as_flattened(), width, height, ExtendedColorType::Rgb8)
            .map_err(std::io::Error::other)?;
        writer.write_all(&png)
    }
}
