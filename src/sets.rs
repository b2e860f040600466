//! Disjoint sets whose members can be listed.

#[derive(Debug, Default)]
pub struct Sets {
    members: Vec<Member>,
}

#[derive(Debug, Clone, Copy)]
struct Member {
    root: u32,
    /// The members of a set form a ring.
    next: u32,
    /// Of the set, at its root.
    size: u32,
}

impl Member {
    fn alone(number: usize) -> Self {
        Self { root: number as u32, next: number as u32, size: 1 }
    }
}

impl Sets {
    /// With `count` sets of one.
    pub fn new(count: usize) -> Self {
        Self { members: (0..count).map(Member::alone).collect() }
    }

    /// Starts again with `count` sets of one.
    pub fn reset(&mut self, count: usize) {
        self.members.clear();
        self.members.extend((0..count).map(Member::alone));
    }

    /// Adds a set of one, and returns its member.
    #[inline]
    pub fn add(&mut self) -> usize {
        let member = self.members.len();
        self.members.push(Member::alone(member));
        member
    }

    /// The member that stands for the set.
    #[inline]
    pub fn find(&self, member: usize) -> usize {
        self.members[member].root as usize
    }

    /// Returns the root that stays and the one that goes, unless the two were one set already.
    #[inline]
    pub fn join(&mut self, first: usize, second: usize) -> Option<(usize, usize)> {
        let (mut kept, mut gone) = (self.find(first), self.find(second));
        if kept == gone {
            return None;
        }
        let members = &mut self.members[..];
        if members[kept].size < members[gone].size {
            std::mem::swap(&mut kept, &mut gone);
        }
        let (Member { next, size, .. }, mut member) = (members[gone], gone);
        for _ in 0..size {
            members[member].root = kept as u32;
            member = members[member].next as usize;
        }
        members[kept].size += size;
        members[gone].next = std::mem::replace(&mut members[kept].next, next);
        Some((kept, gone))
    }

    /// The number of each member's set, in the order of their least members, and how many there are.
    pub fn numbered(&self) -> (Vec<usize>, usize) {
        let (mut of_roots, mut count) = (vec![None; self.members.len()], 0);
        let number = |member: &Member| {
            *of_roots[member.root as usize].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        (self.members.iter().map(number).collect(), count)
    }

    #[inline]
    pub fn members(&self, root: usize) -> impl Iterator<Item = usize> + Clone {
        let mut next = root;
        (0..self.members[root].size).map(move |_| {
            let member = next;
            next = self.members[member].next as usize;
            member
        })
    }
}
