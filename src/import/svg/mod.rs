//! Outlines from an SVG drawing, in double precision and in the user units of its root.

mod paint;
mod shapes;
mod style;
mod viewport;
mod xml;

use std::collections::HashMap;

use glam::{DAffine2, DVec2};
use roxmltree::Node;

use super::pen::{Pen, Piece};
use super::{excerpt, polygon};
use crate::geometry;
use paint::Figure;
use style::{Style, Styles};
use viewport::Element;

const SVG_NAMESPACE: &str = "http://www.w3.org/2000/svg";
const XLINK_NAMESPACE: &str = "http://www.w3.org/1999/xlink";
const Y_UPWARD: DVec2 = DVec2::new(1.0, -1.0);
const DEEPEST_NESTING: usize = 100;
/// The most bytes that are visited, counting every copy that a `use` makes.
const MOST_WORK: usize = 64 << 20;
/// What a visit costs before its attributes are read, in the same measure.
const WORK_OF_A_VISIT: usize = 64;

pub fn read(text: &str, pen: &mut Pen) -> Result<Vec<Piece>, String> {
    let text = xml::Text::new(text);
    let document = text.parse()?;
    let root = document.root_element();
    if name(root) != "svg" {
        return Err(format!(
            "line {}: this is not an <svg> element; save the drawing as plain SVG",
            text.line_of(root)
        ));
    }
    let mut by_id = HashMap::new();
    for node in root.descendants() {
        if let Some(id) = node.attribute("id") {
            by_id.entry(id).or_insert(node);
        }
    }
    let mut walk = Walk { text: &text, by_id, styles: Styles::of(root)?, pen, figures: Vec::new(), work: 0 };
    let context = Context {
        transform: DAffine2::from_scale(Y_UPWARD),
        viewport: viewport::of_root(root),
        style: Style::default(),
        depth: 0,
    };
    walk.visit(root, context, None)?;
    paint::outlines(walk.figures)
}

/// The name of an SVG element, and "" for any other node.
fn name<'a>(node: Node<'a, 'a>) -> &'a str {
    match node.tag_name().namespace() {
        None | Some(SVG_NAMESPACE) => node.tag_name().name(),
        Some(_) => "",
    }
}

/// What an element inherits.
#[derive(Clone, Copy)]
struct Context {
    transform: DAffine2,
    viewport: DVec2,
    style: Style,
    depth: usize,
}

struct Walk<'a> {
    text: &'a xml::Text<'a>,
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    styles: Styles<'a>,
    pen: &'a mut Pen,
    figures: Vec<Figure>,
    work: usize,
}

impl<'a> Walk<'a> {
    /// `user` is the `use` element that refers to this node, if one does.
    fn visit(&mut self, node: Node<'a, 'a>, mut context: Context, user: Option<Element>) -> Result<(), String> {
        let element = Element { node, line: self.text.line_of(node), viewport: context.viewport };
        self.spend(element, WORK_OF_A_VISIT + node.attributes().map(|a| 1 + a.value().len()).sum::<usize>())?;
        let kind = name(node);
        let drawn = matches!(kind, "svg" | "g" | "a" | "switch" | "use" | "text" | "flowRoot")
            || shapes::NAMES.contains(&kind)
            || (kind == "symbol" && user.is_some());
        if !drawn {
            return Ok(());
        }
        context.depth += 1;
        if context.depth > DEEPEST_NESTING {
            return Err(element
                .fault(format!("refers to itself or is nested over {DEEPEST_NESTING} deep; unlink or ungroup it")));
        }
        let declared = self.styles.declared(element)?;
        self.spend(element, declared.size())?;
        if declared.hides() {
            return Ok(());
        }
        context.style = context.style.with(&declared);
        context.transform *= element.transform(&declared)?;
        let first_figure = self.figures.len();
        self.draw(element, &mut context, user)?;
        if declared.get("mask").is_some_and(|mask| mask != "none") {
            return Err(element.fault("has a mask; release it, and cut the shape with a path difference"));
        }
        let clip = declared.get("clip-path").filter(|&clip| clip != "none");
        clip.map_or(Ok(()), |clip| self.check_clip(element, clip, context, first_figure))
    }

    fn spend(&mut self, element: Element, work: usize) -> Result<(), String> {
        self.work += work;
        if self.work > MOST_WORK {
            return Err(element.fault("is one of too many elements and copies; keep only the outline"));
        }
        Ok(())
    }

    fn draw(&mut self, element: Element<'a>, context: &mut Context, user: Option<Element>) -> Result<(), String> {
        let node = element.node;
        match name(node) {
            "svg" | "symbol" if context.depth > 1 => {
                let (transform, viewport) = element.inner_viewport(user)?;
                let transform = context.transform * transform;
                self.visit_children(node, Context { transform, viewport, ..*context })
            }
            "svg" | "g" | "a" => self.visit_children(node, *context),
            "switch" => {
                self.spend(element, node.children().count())?;
                let usable = |child: &Node| child.is_element() && !child.has_attribute("requiredExtensions");
                node.children().find(usable).map_or(Ok(()), |child| self.visit(child, *context, None))
            }
            "use" => {
                let link = node.attribute("href").or(node.attribute((XLINK_NAMESPACE, "href")));
                let link = link.unwrap_or_default().trim();
                let Some(&target) = link.strip_prefix('#').and_then(|id| self.by_id.get(id)) else {
                    return Err(element.fault(format!(
                        "refers to {}, which is not in this file; paste the shape in its place",
                        excerpt(link)
                    )));
                };
                context.transform *= DAffine2::from_translation(element.pair("x", "y")?);
                self.visit(target, *context, Some(element))
            }
            "text" | "flowRoot" => {
                self.spend(element, node.range().len())?;
                let mut texts = node.descendants().filter(Node::is_text).filter_map(|n| n.text());
                if context.style.visible && texts.any(|text| !text.trim().is_empty()) {
                    return Err(element.fault(
                        "is text, which has no outline without its font; \
                         delete it, or convert it to a path (in Inkscape: Path > Object to Path)",
                    ));
                }
                Ok(())
            }
            _ if context.style.visible => {
                self.pen.line = element.line;
                self.pen.transform = context.transform;
                shapes::draw(element, self.pen)?;
                let style = if shapes::is_backdrop(node) { Style::UNPAINTED } else { context.style };
                self.figures.push(Figure { pieces: self.pen.take(), style });
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn visit_children(&mut self, node: Node<'a, 'a>, context: Context) -> Result<(), String> {
        node.children().try_for_each(|child| self.visit(child, context, None))
    }

    /// Editors clip drawings to their page. A frame that cuts nothing off is harmless.
    fn check_clip(
        &mut self,
        element: Element,
        link: &str,
        mut context: Context,
        first_figure: usize,
    ) -> Result<(), String> {
        let id = link.split_once('#').map(|(_, id)| id.trim_end_matches([')', '"', '\'', ' ']));
        let Some(&node) = id.and_then(|id| self.by_id.get(id)) else {
            return Ok(());
        };
        let clip = Element { node, ..element };
        context.transform *= clip.transform(&self.styles.declared(clip)?)?;
        let first_of_clip = self.figures.len();
        self.visit_children(node, context)?;
        let frames = self.figures.split_off(first_of_clip).into_iter().flat_map(|figure| figure.pieces);
        let frames: Vec<_> = frames.map(|piece| polygon::without_repeats(piece.points)).collect();
        let clipped = self.figures[first_figure..].iter().flat_map(|figure| &figure.pieces);
        let mut points = clipped.flat_map(|piece| &piece.points);
        match &frames[..] {
            [frame] if frame.len() == 4 && points.all(|&point| frames_point(frame, point)) => Ok(()),
            _ => Err(element.fault("is clipped; release the clip, and cut the shape with a path intersection")),
        }
    }
}

fn frames_point(frame: &[DVec2], point: DVec2) -> bool {
    // Editors round the frame and the shape apart.
    const SLACK: f64 = 1e-3;
    let area = geometry::signed_area(frame);
    geometry::edges(frame).all(|[a, b]| (b - a).perp_dot(point - a) / area >= -SLACK)
}
