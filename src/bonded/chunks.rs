//! Shares work among the caller's threads, in chunks that do not depend on their number.

use rayon::prelude::*;
use std::iter::Sum;

/// Less than this is not worth handing to another thread.
pub const CHUNK: usize = 1024;

/// Calls `work` with the first index and the items of each chunk, and adds the results in order.
#[inline]
pub fn sum<T: Send, S: Send + Sum>(items: &mut [T], chunk: usize, work: impl Fn(usize, &mut [T]) -> S + Sync) -> S {
    let each = |(number, items): (usize, &mut [T])| work(number * chunk, items);
    if !is_shared(items.len(), chunk) {
        items.chunks_mut(chunk).enumerate().map(each).sum()
    } else {
        items.par_chunks_mut(chunk).enumerate().map(each).collect::<Vec<_>>().into_iter().sum()
    }
}

/// The same for one item at a time.
#[inline]
pub fn sum_each<T: Send, S: Send + Sum>(items: &mut [T], work: impl Fn(usize, &mut T) -> S + Sync) -> S {
    sum(items, CHUNK, |first, items| (first..).zip(items).map(|(index, item)| work(index, item)).sum())
}

/// The same for two lists of one length.
#[inline]
pub fn sum_pairs<A: Send, B: Send, S: Send + Sum>(
    first: &mut [A],
    second: &mut [B],
    work: impl Fn(usize, &mut A, &mut B) -> S + Sync,
) -> S {
    let is_shared = is_shared(first.len(), CHUNK);
    let each = |(number, (first, second)): (usize, (&mut [A], &mut [B]))| {
        (number * CHUNK..).zip(first.iter_mut().zip(second)).map(|(index, (a, b))| work(index, a, b)).sum::<S>()
    };
    if is_shared {
        let chunks = first.par_chunks_mut(CHUNK).zip(second.par_chunks_mut(CHUNK));
        chunks.enumerate().map(each).collect::<Vec<_>>().into_iter().sum()
    } else {
        first.chunks_mut(CHUNK).zip(second.chunks_mut(CHUNK)).enumerate().map(each).sum()
    }
}

fn is_shared(count: usize, chunk: usize) -> bool {
    count >= 2 * chunk && rayon::current_thread_index().is_some() && rayon::current_num_threads() > 1
}
