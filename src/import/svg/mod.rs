//! The solid of an SVG drawing, in double precision and in the user units of its root.

mod colour;
mod figure;
mod page;
mod paint;
mod shapes;
mod stencil;
mod strokes;
mod style;
mod viewport;
mod xml;

use std::collections::{HashMap, HashSet};

use glam::{DAffine2, DVec2};
use roxmltree::Node;

use super::pen::Pen;
use super::remarks::{Refusal, Remarks};
use super::{Content, excerpt, listed};
use colour::{Paint, is_gradient};
use figure::{BodyOutline, Figure};
use style::{Declared, Style, Styles};
use viewport::Element;

const SVG_NAMESPACE: &str = "http://www.w3.org/2000/svg";
const XLINK_NAMESPACE: &str = "http://www.w3.org/1999/xlink";
const Y_UPWARD: DVec2 = DVec2::new(1.0, -1.0);
const DEEPEST_NESTING: usize = 100;
/// The most bytes that are visited, counting every copy that a `use` makes.
const MOST_WORK: usize = 64 << 20;
/// What a visit costs before its attributes are read, in the same measure.
const WORK_OF_A_VISIT: usize = 64;

pub fn read(text: &str, only: &[String], pen: &mut Pen, remarks: &mut Remarks) -> Result<Content, Refusal> {
    remarks.is_y_down = true;
    let text = xml::Text::new(text);
    let document = text.parse()?;
    let root = document.root_element();
    if name(root) != "svg" {
        let line = text.line_of(root);
        return Err(format!("line {line}: this is not an <svg> element; save the drawing as plain SVG").into());
    }
    let mut by_id = HashMap::new();
    for node in root.descendants() {
        if let Some(id) = node.attribute("id") {
            by_id.entry(id).or_insert(node);
        }
    }
    let mut walk = Walk {
        text: &text,
        by_id,
        styles: Styles::of(root)?,
        only: only.iter().map(|name| (name.as_str(), false)).collect(),
        pen,
        remarks,
        figures: Vec::new(),
        stencils: Vec::new(),
        names: Vec::new(),
        work: 0,
    };
    let context = Context {
        transform: DAffine2::from_scale(Y_UPWARD),
        viewport: viewport::of_root(root),
        style: Style::default(),
        depth: 0,
        is_chosen: only.is_empty(),
        is_stencil: false,
    };
    walk.visit(root, context, None)?;
    // Layers are the outermost groups, so they come first.
    walk.names.sort_by_key(|&(depth, _)| depth);
    let mut seen = HashSet::new();
    let names: Vec<_> =
        walk.names.iter().filter(|(_, name)| seen.insert(name)).map(|(_, name)| name.to_string()).collect();
    if let Some(unknown) = only.iter().find(|name| !walk.only[name.as_str()]) {
        let (unknown, names) = (excerpt(unknown), listed(&names));
        return Err(format!(
            "`only` names {unknown}, but nothing that shows has that id or label; choose from {names}"
        )
        .into());
    }
    Ok((paint::solid(walk.figures, &walk.stencils, viewport::page(root), walk.remarks)?, names))
}

/// The name of an SVG element, and "" for any other node.
fn name<'a>(node: Node<'a, 'a>) -> &'a str {
    match node.tag_name().namespace() {
        None | Some(SVG_NAMESPACE) => node.tag_name().name(),
        Some(_) => "",
    }
}

fn href<'a>(node: Node<'a, 'a>) -> &'a str {
    node.attribute("href").or(node.attribute((XLINK_NAMESPACE, "href"))).unwrap_or_default().trim()
}

/// What an element inherits.
#[derive(Clone, Copy)]
struct Context {
    transform: DAffine2,
    viewport: DVec2,
    style: Style,
    depth: usize,
    /// Whether `only` names it or something that holds it.
    is_chosen: bool,
    /// Whether it is part of a clip or a mask.
    is_stencil: bool,
}

impl Context {
    fn deeper(self, element: Element) -> Result<Self, String> {
        if self.depth == DEEPEST_NESTING {
            return Err(element
                .fault(format!("refers to itself or is nested over {DEEPEST_NESTING} deep; unlink or ungroup it")));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

struct Walk<'a> {
    text: &'a xml::Text<'a>,
    by_id: HashMap<&'a str, Node<'a, 'a>>,
    styles: Styles<'a>,
    /// Each name, and whether it has been met.
    only: HashMap<&'a str, bool>,
    pen: &'a mut Pen,
    remarks: &'a mut Remarks,
    figures: Vec<Figure<'a>>,
    stencils: Vec<BodyOutline<'a>>,
    /// The label or else the id of each element that shows, after its depth.
    names: Vec<(usize, &'a str)>,
    work: usize,
}

impl<'a> Walk<'a> {
    /// `user` is the `use` element that refers to this node, if one does.
    fn visit(&mut self, node: Node<'a, 'a>, context: Context, user: Option<Element>) -> Result<(), String> {
        let element = Element { node, line: self.text.line_of(node), viewport: context.viewport };
        self.spend(element, WORK_OF_A_VISIT + node.attributes().map(|a| 1 + a.value().len()).sum::<usize>())?;
        let kind = name(node);
        let holds_others = matches!(kind, "svg" | "g" | "a" | "switch" | "use") || (kind == "symbol" && user.is_some());
        if !(holds_others || matches!(kind, "text" | "flowRoot" | "image") || shapes::NAMES.contains(&kind)) {
            return Ok(());
        }
        let mut context = context.deeper(element)?;
        let declared = self.styles.declared(element)?;
        self.spend(element, declared.size())?;
        let label = node.attributes().find(|a| a.name() == "label" && a.namespace().is_some()).map(|a| a.value());
        let names = label.into_iter().chain(node.attribute("id"));
        let is_named =
            names.clone().filter_map(|name| self.only.get_mut(name).map(|is_met| *is_met = true)).count() > 0;
        if declared.hides() && !is_named {
            return Ok(());
        }
        self.names.extend(
            names.take(usize::from(context.depth > 1 && !context.is_stencil)).map(|name| (context.depth, name)),
        );
        context.is_chosen |= is_named;
        if !(context.is_chosen || holds_others) {
            return Ok(());
        }
        context.style = self.style(context.style, &declared, element)?;
        context.transform *= element.transform(&declared)?;
        let first_figure = self.figures.len();
        self.draw(element, &mut context, user)?;
        let mut links = ["clip-path", "mask"].into_iter().filter_map(|property| declared.get(property));
        links.try_for_each(|link| self.cut(element, link, context, first_figure))
    }

    fn spend(&mut self, element: Element, work: usize) -> Result<(), String> {
        self.work += work;
        if self.work > MOST_WORK {
            return Err(element.fault("is one of too many elements and copies; keep only the outline"));
        }
        Ok(())
    }

    /// The element that a value such as `url(#name)` refers to.
    fn linked(&self, link: &str) -> Option<Node<'a, 'a>> {
        let id = link.split_once('#')?.1.split(')').next()?.trim_end_matches(['"', '\'', ' ']);
        self.by_id.get(id).copied()
    }

    fn style(&mut self, inherited: Style, declared: &Declared, element: Element<'a>) -> Result<Style, String> {
        inherited.with(declared, element, |link| self.paint_server(link, element))
    }

    /// The paint of a gradient or a pattern, if the file has it.
    fn paint_server(&mut self, link: &str, element: Element<'a>) -> Result<Option<Paint>, String> {
        let Some(mut node) = self.linked(link) else { return Ok(None) };
        if !is_gradient(node) {
            return Ok(Some(if name(node) == "pattern" { Paint::PATTERN } else { Paint::BLACK }));
        }
        let mut stops = Vec::new();
        // A gradient may take its stops from another.
        for _ in 0..DEEPEST_NESTING {
            self.spend(element, 1 + node.children().count())?;
            for node in node.children().filter(|&child| name(child) == "stop") {
                stops.push(Paint::of_stop(&self.styles.declared(Element { node, ..element })?));
            }
            let Some(next) = self.linked(href(node)).filter(|_| stops.is_empty()) else { break };
            node = next;
        }
        Ok(Some(Paint::of_gradient(&stops)))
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
                let link = href(node);
                let Some(&target) = link.strip_prefix('#').and_then(|id| self.by_id.get(id)) else {
                    let problem =
                        format!("refers to {}, which is not in this file; paste the shape in its place", excerpt(link));
                    return if context.is_chosen { Err(element.fault(problem)) } else { Ok(()) };
                };
                context.transform *= DAffine2::from_translation(element.pair("x", "y")?);
                self.visit(target, *context, Some(element))
            }
            _ if !context.style.visible => Ok(()),
            "text" | "flowRoot" => {
                self.spend(element, node.range().len())?;
                let mut texts = node.descendants().filter(Node::is_text).filter_map(|n| n.text());
                if let Some(text) = texts.find(|text| !text.trim().is_empty()) {
                    self.remarks.warn(
                        element.line,
                        format_args!("the <text> {}", excerpt(text)),
                        "is left out; to make it part of the body, convert it to a path (in Inkscape: Path > Object to Path)",
                    );
                }
                Ok(())
            }
            "image" => {
                self.remarks.warn(element.line, "the <image>", "is left out; to make it part of the body, trace it");
                Ok(())
            }
            _ => {
                let (pen, style) = (&mut *self.pen, context.style);
                (pen.line, pen.transform) = (element.line, context.transform);
                (pen.source, pen.is_guide) = (self.figures.len(), style.is_dashed);
                shapes::draw(element, pen)?;
                self.figures.push(Figure {
                    element,
                    pieces: pen.take(),
                    style: if shapes::is_backdrop(node) && !context.is_stencil { Style::UNPAINTED } else { style },
                    stroke_width: style.stroke_width * context.transform.matrix2.determinant().abs().sqrt(),
                    stencils: Vec::new(),
                });
                Ok(())
            }
        }
    }

    fn visit_children(&mut self, node: Node<'a, 'a>, context: Context) -> Result<(), String> {
        node.children().try_for_each(|child| self.visit(child, context, None))
    }
}
