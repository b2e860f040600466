//! Parses XML within limits, and finds the line of a node.

use roxmltree::{Document, Node, ParsingOptions};

use super::{DEEPEST_NESTING, MOST_WORK};

const MOST_NODES: u32 = 1_000_000;

pub struct Text<'a> {
    /// Starts at the first tag: XML allows no blank line before its declaration, but people do.
    markup: &'a str,
    skipped: usize,
    line_ends: Vec<usize>,
}

impl<'a> Text<'a> {
    pub fn new(text: &'a str) -> Self {
        let markup = text.trim_start();
        let line_ends = text.match_indices('\n').map(|(at, _)| at).collect();
        Self { markup, skipped: text.len() - markup.len(), line_ends }
    }

    pub fn line_of(&self, node: Node) -> usize {
        self.line_at(node.range().start)
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset + self.skipped)
    }

    pub fn parse(&self) -> Result<Document<'a>, String> {
        self.check_entities()?;
        self.check_nesting()?;
        let options = ParsingOptions { allow_dtd: true, nodes_limit: MOST_NODES, ..Default::default() };
        Document::parse_with_options(self.markup, options).map_err(|error| {
            use roxmltree::Error::{NodesLimitReached, UnclosedRootNode, UnexpectedEndOfStream};
            let line = match error {
                NodesLimitReached => {
                    return format!("the drawing has over {MOST_NODES} nodes; keep only the outline");
                }
                UnclosedRootNode | UnexpectedEndOfStream => self.line_at(self.markup.trim_end().len()),
                _ => self.line_at(0) + error.pos().row as usize - 1,
            };
            format!("line {line}: the XML is broken ({error}); correct it, or save the drawing again as plain SVG")
        })
    }

    /// Illustrator declares entities for names and styles. Others could expand without bound.
    fn check_entities(&self) -> Result<(), String> {
        let references = self.markup.matches('&').count();
        let mut offset = 0;
        while let Some(found) = self.markup[offset..].find("<!ENTITY") {
            let start = offset + found;
            let Some(quote) = self.markup[start..].find(['"', '\'']).map(|at| start + at) else {
                break;
            };
            let (mark, rest) = self.markup[quote..].split_at(1);
            let value = rest.split(mark).next().unwrap_or_default();
            if value.contains(['&', '<']) || value.len().saturating_mul(references) > MOST_WORK {
                let line = self.line_at(start);
                return Err(format!(
                    "line {line}: this XML entity is not short, plain text; save the drawing as plain SVG"
                ));
            }
            offset = quote + 1 + value.len();
        }
        Ok(())
    }

    /// The parser recurses, so the depth has to be known before it runs.
    fn check_nesting(&self) -> Result<(), String> {
        let (mut rest, mut depth) = (self.markup, 0_usize);
        while let Some(start) = rest.find('<') {
            rest = &rest[start..];
            let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", "!")];
            let length = match skipped.iter().find(|(opening, _)| rest.starts_with(opening)) {
                Some((_, closing)) => rest.find(closing),
                None => tag_length(rest).inspect(|&length| {
                    if rest.starts_with("</") {
                        depth = depth.saturating_sub(1);
                    } else if !rest[..length].ends_with('/') {
                        depth += 1;
                    }
                }),
            };
            if depth > DEEPEST_NESTING {
                let line = self.line_at(self.markup.len() - rest.len());
                return Err(format!("line {line}: elements are nested over {DEEPEST_NESTING} deep; ungroup them"));
            }
            rest = length.map_or("", |length| &rest[length..]);
        }
        Ok(())
    }
}

/// The offset of the `>` that ends a tag, passing over those in quotes.
fn tag_length(tag: &str) -> Option<usize> {
    let mut quote = None;
    tag.bytes().position(|byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    })
}
