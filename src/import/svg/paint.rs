//! Finds the solid that an SVG drawing paints.

use glam::DVec2;

use super::colour::{Paint, Tone};
use super::figure::{BodyOutline, Figure, openings};
use super::page;
use super::strokes::{Borders, drop_copies};
use crate::geometry::{self, Bounds};
use crate::import::join::{self, Joined, STRAY};
use crate::import::mend::mend;
use crate::import::nearness::{Edges, SAME_POINT};
use crate::import::pen::{Piece, bounds_of};
use crate::import::region::{Effect, FillRule, Region, Sheet};
use crate::import::remarks::{Refusal, Remarks};
use crate::import::{nest, polygon};

const MOST_LOOPS: usize = 10_000;

const DECORATION: &str = "has a stroke but no fill, and lies among other shapes, so it is left out; to make it solid, \
                          fill it or outline its stroke (in Inkscape: Path > Stroke to Path)";
const FRAME: &str = "has no colour inside, but is read as an outline, so what it surrounds is lost in it or becomes \
                     a hole; if it is a frame, delete it or choose the part with `only`";
const HOLE: &str = "has a stroke but no fill, so it is read as a hole in the shape under it; if it is none, delete it";

/// What a figure is to the solid.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Ink,
    Paper,
    /// Its loops are outlines, and where they cannot be it is paper.
    RimmedPaper,
    Lines,
    Nothing,
}

/// Colour is solid and white is paper, unless the drawing has nothing stronger to go by.
fn roles(figures: &[Figure], background: Option<Paint>) -> Vec<Role> {
    let tone = |figure: &Figure| match figure.style.fill() {
        fill if Some(fill) == background => Tone::White,
        fill => fill.tone(),
    };
    let shown = || figures.iter().filter(|figure| !figure.pieces.is_empty());
    let has_ink = shown().any(|figure| tone(figure) == Tone::Colored || figure.style.is_stroked());
    let has_white = shown().any(|figure| tone(figure) != Tone::None);
    let role = |figure: &Figure| match (tone(figure), figure.style.is_stroked()) {
        _ if figure.pieces.is_empty() => Role::Nothing,
        (Tone::Colored, _) => Role::Ink,
        (Tone::White, true) => Role::RimmedPaper,
        (_, true) => Role::Lines,
        (Tone::White, _) if has_ink => Role::Paper,
        (Tone::White | Tone::Veil, _) if !has_ink => Role::Ink,
        _ if has_ink || has_white => Role::Nothing,
        _ => Role::Lines,
    };
    figures.iter().map(role).collect()
}

struct Picture<'a> {
    figures: Vec<Figure<'a>>,
    roles: Vec<Role>,
    page: Option<Bounds>,
    sheet: Sheet,
    stencils: Vec<Region>,
}

/// The `source` of each piece is the number of its figure.
pub fn solid(
    mut figures: Vec<Figure>,
    stencils: &[BodyOutline],
    page: Option<Bounds>,
    remarks: &mut Remarks,
) -> Result<Vec<Vec<DVec2>>, Refusal> {
    drop_borders(&mut figures);
    page::remove_shadows(&mut figures, remarks);
    let background = page.and_then(|page| page::remove_background(&mut figures, page, remarks));
    let roles = roles(&figures, background);
    let all = || figures.iter().chain(stencils.iter().flatten().map(|(_, figure)| figure));
    let sheet = Sheet::new(bounds_of(all().flat_map(|figure| &figure.pieces)));
    let areas =
        figures.iter().zip(&roles).filter(|(_, role)| **role != Role::Nothing).flat_map(|(figure, _)| &figure.pieces);
    if let Some(piece) = areas.filter(|piece| piece.closed).nth(MOST_LOOPS) {
        return Err(
            format!("line {}: the drawing has over {MOST_LOOPS} loops; keep only the outline", piece.line).into()
        );
    }
    let mut picture = Picture { stencils: openings(stencils, &sheet)?, figures, roles, page, sheet };
    let (outlines, joined) = picture.outlines(remarks)?;
    let coats = picture.coats(&outlines, joined, remarks)?;
    let drawn =
        picture.figures.iter().zip(&picture.roles).filter(|(_, role)| !matches!(role, Role::Lines | Role::Nothing));
    let mut drawn: Vec<_> = drawn.flat_map(|(figure, _)| &figure.pieces).chain(&outlines[..joined]).collect();
    drawn.sort_by_key(|piece| piece.source);
    let points = drawn.iter().copied().chain(&outlines[joined..]).flat_map(|piece| &piece.points);
    let loops = mend(&picture.sheet, picture.sheet.paint(&coats)?, points)?;
    if loops.is_empty() {
        let pieces = || picture.figures.iter().flat_map(|figure| &figure.pieces);
        let Some(last) = pieces().next_back() else {
            let message =
                "the drawing shows no closed shape; draw one, trace it if it is an image, or convert its text to paths";
            return Err(message.to_owned().into());
        };
        let message = format!(
            "line {}: nothing is solid once {} at {} is drawn; fill the body with a colour, and keep white for its holes",
            last.line,
            picture.figures[last.source].name(),
            remarks.place(last.points[0])
        );
        return Err(remarks.refuse(message, pieces(), &last.points[..1]));
    }
    Ok(loops)
}

/// A stroke along a coloured edge is that shape's border, and adds nothing to it.
fn drop_borders(figures: &mut [Figure]) {
    let is_bare =
        |figure: &Figure| figure.style.is_stroked() && matches!(figure.style.fill().tone(), Tone::None | Tone::Veil);
    if figures.iter().any(is_bare) {
        let borders = Borders::of(figures.iter().filter(|figure| figure.style.fill().tone() == Tone::Colored));
        for figure in figures.iter_mut().filter(|figure| is_bare(figure)) {
            figure.pieces.retain(|piece| borders.under(piece, figure.stroke_width).is_none());
        }
    }
}

impl<'a> Picture<'a> {
    fn with_role(&self, role: Role) -> impl Iterator<Item = &Figure<'a>> {
        self.figures.iter().zip(&self.roles).filter(move |(_, own)| **own == role).map(|(figure, _)| figure)
    }

    fn has_ink(&self) -> bool {
        self.with_role(Role::Ink).any(|figure| figure.pieces.iter().any(|piece| !polygon::is_flat(&piece.points)))
    }

    fn warn(&self, piece: &Piece, advice: &'static str, remarks: &mut Remarks) {
        remarks.warn(piece.line, self.figures[piece.source].name(), advice);
    }

    /// The loops that strokes make, and the index from which they were joined of loose ones.
    fn outlines(&mut self, remarks: &mut Remarks) -> Result<(Vec<Piece>, usize), Refusal> {
        let (mut closed, mut loose) = (Vec::new(), Vec::new());
        for (figure, &role) in self.figures.iter().zip(&self.roles) {
            for piece in &figure.pieces {
                let is_loop = !polygon::is_flat(&piece.points) && (piece.closed || role != Role::Lines);
                if is_loop && matches!(role, Role::Lines | Role::RimmedPaper) {
                    closed.push(Piece {
                        closed: true,
                        ..piece.with_points(polygon::without_repeats(piece.points.clone()))
                    });
                } else if !is_loop && !piece.closed && (role == Role::Lines || figure.style.is_stroked()) {
                    loose.push(piece.clone());
                }
            }
        }
        let Joined { mut loops, strays } =
            if self.has_ink() { join::end_to_end(loose) } else { join::outlines(loose, &closed, remarks)? };
        for stray in &strays {
            let [from, to] = stray.ends().map(|end| remarks.place(end));
            remarks.warn(stray.line, format_args!("{} from {from} to {to}", self.figures[stray.source].name()), STRAY);
        }
        // A stroke along a white edge is the same as a stroke on the white shape itself.
        let (whites, mut rimmed) = (Borders::of(self.with_role(Role::Paper)), Vec::new());
        for outlines in [&mut closed, &mut loops] {
            outlines.retain(|piece| {
                let white = whites.under(piece, self.figures[piece.source].stroke_width);
                let white = white.filter(|_| self.roles[piece.source] != Role::RimmedPaper);
                rimmed.extend(white);
                white.is_none()
            });
        }
        for index in rimmed {
            if std::mem::replace(&mut self.roles[index], Role::RimmedPaper) == Role::Paper {
                let areas = self.figures[index].pieces.iter().filter(|piece| !polygon::is_flat(&piece.points));
                closed.extend(areas.map(|piece| Piece { closed: true, ..piece.clone() }));
            }
        }
        drop_copies(&mut closed);
        let joined = closed.len();
        closed.extend(loops);
        drop_copies(&mut closed);
        Ok((closed, joined))
    }

    /// Whether shapes of different colours cross, among the loops from `first` on.
    fn colours_meet(&self, loops: &[&Piece], first: usize, edges: &Edges) -> bool {
        /// A great heap of one colour is not searched to its end.
        const MOST_PAIRS: usize = 10_000_000;
        let colour = |number: usize| {
            let source = loops[number].source;
            (number >= first && self.roles[source] == Role::Ink).then(|| self.figures[source].style.fill())
        };
        let inked = (first..loops.len()).filter(|&number| colour(number).is_some());
        let own_edges = inked.flat_map(|number| geometry::edges(&loops[number].points).map(move |edge| (edge, number)));
        let pairs = own_edges.flat_map(|own| edges.around(own.0, 0.0).map(move |other| (own, other)));
        pairs.take(MOST_PAIRS).any(|(own, other)| {
            colour(other.1).is_some() && colour(other.1) != colour(own.1) && polygon::crossing(own.0, other.0).is_some()
        })
    }

    /// An outline that meets no other loop turns solid into hole and hole into solid. Those that do
    /// are united, unless the drawing has colour: then they are its decoration, as all are in a
    /// picture whose colours overlap.
    fn coats(&self, outlines: &[Piece], joined: usize, remarks: &mut Remarks) -> Result<Vec<(Effect, Region)>, String> {
        let (has_ink, sheet) = (self.has_ink(), &self.sheet);
        let fills =
            self.with_role(Role::Ink).chain(self.with_role(Role::Paper)).filter(|_| has_ink && !outlines.is_empty());
        let fills = fills.flat_map(|figure| &figure.pieces).filter(|piece| !polygon::is_flat(&piece.points));
        let loops: Vec<_> = outlines.iter().chain(fills).collect();
        let edges = Edges::of_loops(loops.iter().map(|piece| &piece.points));
        let gap = SAME_POINT * bounds_of(loops.iter().copied()).size();
        let meets = |(number, piece): (usize, &Piece)| edges.meetings(&piece.points, number, gap).next().is_some();
        let is_illustration = self.colours_meet(&loops, outlines.len(), &edges);
        let is_tangled: Vec<_> = outlines.iter().enumerate().map(|outline| is_illustration || meets(outline)).collect();

        let mut is_paper: Vec<_> =
            self.roles.iter().map(|&role| matches!(role, Role::Paper | Role::RimmedPaper)).collect();
        let own = || outlines.iter().zip(&is_tangled).take(joined);
        own().for_each(|(piece, _)| is_paper[piece.source] = false);
        for (piece, _) in own().filter(|(_, is_tangled)| **is_tangled && has_ink) {
            is_paper[piece.source] = self.roles[piece.source] == Role::RimmedPaper;
        }
        let (mut coats, mut inked) = (Vec::new(), Bounds::EMPTY);
        for (index, figure) in self.figures.iter().enumerate() {
            if self.roles[index] == Role::Ink {
                inked = inked.joined(figure.bounds());
                coats.push((index, Effect::Fills, figure.region(sheet, &self.stencils)?));
            } else if is_paper[index] && (has_ink || self.roles[index] == Role::Paper) {
                if has_ink && figure.style.fill().ink() > 0.0 && !inked.meets(&figure.bounds()) {
                    let advice = "is nearly white, so it is no part of the body; if it is one, darken it";
                    remarks.warn(figure.element.line, figure.name(), advice);
                }
                coats.push((index, Effect::Erases, figure.region(sheet, &self.stencils)?));
            }
        }
        let (mut tangle, mut is_outline) = (Vec::new(), vec![false; loops.len()]);
        for (number, piece) in outlines.iter().enumerate() {
            if number < joined && is_paper[piece.source] {
                continue;
            } else if !is_tangled[number] {
                let region = sheet.fill([&piece.points], FillRule::NonZero)?;
                let rank = if number < joined { piece.source } else { usize::MAX };
                coats.push((rank, Effect::Inverts, self.figures[piece.source].clipped(region, sheet, &self.stencils)?));
                is_outline[number] = true;
            } else if has_ink || (piece.is_guide && outlines.iter().any(|other| !other.is_guide)) {
                self.warn(piece, DECORATION, remarks);
            } else {
                tangle.push(piece);
            }
        }
        if let Some(last) = tangle.last() {
            coats.push((last.source, Effect::Inverts, nest::region(sheet, &tangle, remarks)?));
        }
        page::question(&Vec::from_iter(self.with_role(Role::Ink)), self.page, remarks);
        self.question_outlines(&loops, &is_outline, &edges, remarks);
        coats.sort_by_key(|coat| coat.0);
        Ok(coats.into_iter().map(|(_, effect, region)| (effect, region)).collect())
    }

    fn question_outlines(&self, loops: &[&Piece], is_outline: &[bool], edges: &Edges, remarks: &mut Remarks) {
        let is_ink = |number: usize| !is_outline[number] && self.roles[loops[number].source] == Role::Ink;
        let page = self.page.filter(|page| loops.iter().any(|piece| Bounds::of(&piece.points).meets(page)));
        let mut is_frame = vec![false; loops.len()];
        for (number, piece) in loops.iter().enumerate().filter(|&(number, _)| is_outline[number] || is_ink(number)) {
            let mut around = edges.enclosing(piece.points[0]);
            around.retain(|&other| other != number);
            for &other in around.iter().filter(|&&other| is_outline[other]) {
                is_frame[other] |= is_ink(number) || page.is_some_and(|page| page::spans(loops[other], page));
            }
            if is_outline[number] && self.roles[piece.source] == Role::Lines && around.into_iter().any(is_ink) {
                self.warn(piece, HOLE, remarks);
            }
            if is_outline[number] && page.is_some_and(|page| !Bounds::of(&piece.points).meets(&page)) {
                self.warn(piece, page::OFF_THE_PAGE, remarks);
            }
        }
        for (piece, _) in loops.iter().zip(is_frame).filter(|(_, is_frame)| *is_frame) {
            self.warn(piece, FRAME, remarks);
        }
    }
}
