//! The pieces of HTML that the report is put together from.

use crate::picture::{Axis, Plot, Series, escape_markup};
use glam::{DVec2, dvec2};

pub const PLOT_SIZE: DVec2 = dvec2(580.0, 290.0);

/// A whole page around `content`.
pub fn document(title: &str, content: &str) -> String {
    let title = escape_markup(title);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{content}\
         <p>cutwave {}</p>\n</body>\n</html>",
        include_str!("style.css"),
        env!("CARGO_PKG_VERSION"),
    )
}

/// The headings are text, and the cells HTML.
pub fn table<'a>(headings: impl IntoIterator<Item = &'a str>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: String = rows.map(|cells| format!("<tr><td>{}</td></tr>", cells.join("</td><td>"))).collect();
    if rows.is_empty() {
        return rows;
    }
    let headings: String = headings.into_iter().map(|text| format!("<th>{}</th>", escape_markup(text))).collect();
    format!(r#"<div class="table"><table><tr>{headings}</tr>{rows}</table></div>"#)
}

pub fn section(heading: &str, content: &str) -> String {
    if content.is_empty() { String::new() } else { format!("<h2>{heading}</h2>\n{content}\n") }
}

pub fn grid(items: impl IntoIterator<Item = String>) -> String {
    let items: String = items.into_iter().collect();
    if items.is_empty() { items } else { format!(r#"<div class="grid">{items}</div>"#) }
}

pub fn cards<Name: AsRef<str>>(facts: impl IntoIterator<Item = (Name, String)>) -> String {
    let card = |(name, value): (Name, String)| {
        format!("<div><dt>{}</dt><dd>{}</dd></div>", name.as_ref(), escape_markup(&value))
    };
    format!("<dl>{}</dl>", facts.into_iter().map(card).collect::<String>())
}

/// Says so if a list is cut short.
pub fn omission(shown: usize, count: usize, what: &str) -> String {
    if count > shown { format!("<p>The first {shown} of {count} {what}.</p>") } else { String::new() }
}

pub fn plot(x: &str, y: &str, series: Vec<Series>) -> String {
    Plot { x: Axis::new(x), y: Axis::new(y), series, ..Plot::default() }.svg(PLOT_SIZE)
}

/// Keeps the lowest and highest point of each stretch, so that no peak is lost.
pub fn decimated(points: Vec<DVec2>) -> Vec<DVec2> {
    const STRETCHES: usize = 400;
    let ends = |stretch: &[DVec2]| {
        let by_height = |first: &&DVec2, second: &&DVec2| first.y.total_cmp(&second.y);
        let mut ends: Vec<DVec2> = [stretch.iter().min_by(by_height), stretch.iter().max_by(by_height)]
            .into_iter()
            .flatten()
            .copied()
            .collect();
        ends.sort_by(|first, second| first.x.total_cmp(&second.x));
        ends
    };
    points.chunks(points.len() / STRETCHES + 1).flat_map(ends).collect()
}
