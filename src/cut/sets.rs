//! Disjoint sets whose members can be listed.

#[derive(Debug, Default)]
pub struct Sets {
    roots: Vec<u32>,
    /// The members of a set form a ring.
    next: Vec<u32>,
    sizes: Vec<u32>,
}

impl Sets {
    pub fn clear(&mut self) {
        self.roots.clear();
        self.next.clear();
        self.sizes.clear();
    }

    /// Adds a set of one, and returns its member.
    #[inline]
    pub fn add(&mut self) -> usize {
        let member = self.roots.len();
        self.roots.push(member as u32);
        self.next.push(member as u32);
        self.sizes.push(1);
        member
    }

    /// The member that stands for the set.
    #[inline]
    pub fn find(&self, member: usize) -> usize {
        self.roots[member] as usize
    }

    /// Returns the root that stays and the one that goes, unless the two were one set already.
    #[inline]
    pub fn join(&mut self, first: usize, second: usize) -> Option<(usize, usize)> {
        let (mut kept, mut gone) = (self.find(first), self.find(second));
        if kept == gone {
            return None;
        }
        if self.sizes[kept] < self.sizes[gone] {
            std::mem::swap(&mut kept, &mut gone);
        }
        let mut member = gone;
        for _ in 0..self.sizes[gone] {
            self.roots[member] = kept as u32;
            member = self.next[member] as usize;
        }
        self.sizes[kept] += self.sizes[gone];
        self.next.swap(kept, gone);
        Some((kept, gone))
    }

    #[inline]
    pub fn members(&self, root: usize) -> impl Iterator<Item = usize> + Clone {
        std::iter::successors(Some(root), |&member| Some(self.next[member] as usize)).take(self.sizes[root] as usize)
    }
}
