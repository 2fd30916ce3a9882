//! A buffer that starts on a cache line, so that no whole vector in it straddles two.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use crate::pages::prefer_huge_pages;

const LINE: usize = 64;

pub struct Aligned<T = f64> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Pod> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let mut storage = bytemuck::zeroed_vec(len + LINE / size_of::<T>());
        prefer_huge_pages(&mut storage);
        let start = first_on_a_line(&storage);
        storage.truncate(start + len);
        Self { storage, start }
    }

    pub fn copy_of(values: &[T]) -> Self {
        let mut storage = Vec::with_capacity(values.len() + LINE / size_of::<T>());
        let start = first_on_a_line(&storage);
        storage.resize(start, T::zeroed());
        storage.extend_from_slice(values);
        Self { storage, start }
    }
}

fn first_on_a_line<T>(storage: &[T]) -> usize {
    (storage.as_ptr().addr().wrapping_neg() % LINE) / size_of::<T>()
}

impl<T: Pod> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}
