//! How a body's velocity answers an impulse within one step.

use glam::{DMat3, DVec3};

pub(super) fn outer(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

/// The inverse of mass plus implicit drag, kept as a Cholesky factor `L`: an explicit inverse
/// would lose the mass to round-off beside a drag that is 1e9 times greater.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum Response {
    #[default]
    Immovable,
    /// One degree of freedom, along this vector scaled by the root of its mobility.
    Guided(DVec3),
    Free {
        inverse_diagonal: DVec3,
        /// The entries yx, zx and zy.
        lower: DVec3,
    },
}

impl Response {
    pub fn guided(direction: DVec3, inertia: f64, drag: DMat3) -> Self {
        Self::Guided(direction / (inertia + direction.dot(drag * direction).max(0.0)).sqrt())
    }

    pub fn free(mass: DVec3, drag: DMat3) -> Self {
        // The drag is semi-definite, so only round-off could take a pivot below the mass.
        let pivot = |mass: f64, drag: f64| (mass + drag.max(0.0)).sqrt().recip();
        let x = pivot(mass.x, drag.x_axis.x);
        let (yx, zx) = (drag.x_axis.y * x, drag.x_axis.z * x);
        let y = pivot(mass.y, drag.y_axis.y - yx * yx);
        let zy = (drag.y_axis.z - zx * yx) * y;
        let z = pivot(mass.z, drag.z_axis.z - zx * zx - zy * zy);
        Self::Free { inverse_diagonal: DVec3::new(x, y, z), lower: DVec3::new(yx, zx, zy) }
    }

    /// `L^-1 impulse`. The dot product of two of these is the mobility between the impulses.
    pub fn whiten(&self, impulse: DVec3) -> DVec3 {
        match *self {
            Self::Immovable => DVec3::ZERO,
            Self::Guided(direction) => DVec3::X * direction.dot(impulse),
            Self::Free { inverse_diagonal, lower } => {
                let x = impulse.x * inverse_diagonal.x;
                let y = (impulse.y - lower.x * x) * inverse_diagonal.y;
                let z = (impulse.z - lower.y * x - lower.z * y) * inverse_diagonal.z;
                DVec3::new(x, y, z)
            }
        }
    }

    /// The change of velocity that an impulse causes.
    pub fn to(&self, impulse: DVec3) -> DVec3 {
        let white = self.whiten(impulse);
        match *self {
            Self::Immovable => DVec3::ZERO,
            Self::Guided(direction) => direction * white.x,
            Self::Free { inverse_diagonal, lower } => {
                let z = white.z * inverse_diagonal.z;
                let y = (white.y - lower.z * z) * inverse_diagonal.y;
                let x = (white.x - lower.x * y - lower.y * z) * inverse_diagonal.x;
                DVec3::new(x, y, z)
            }
        }
    }
}
