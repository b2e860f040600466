//! Where a body is and how it moves: now, or after a step that no load can change.

use super::drive::Drive;
use super::{Body, Motion};
use glam::{DVec2, DVec3};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Course {
    pub position: DVec2,
    pub angle: f64,
    pub velocity: DVec3,
}

impl Body {
    pub fn course(&self) -> Course {
        Course { position: self.position, angle: self.angle, velocity: self.velocity }
    }

    /// That of a fixed, prescribed or driven body after a step from `time`.
    pub fn course_after(&self, time: f64, dt: f64) -> Course {
        match &self.spec.motion {
            motion if motion.is_driven() => {
                let velocity = self.control.velocity;
                Course {
                    position: self.position + dt * velocity.truncate(),
                    angle: self.angle + dt * velocity.z,
                    velocity,
                }
            }
            Motion::Prescribed(path) => {
                let (drive, end) = (Drive(path), time + dt);
                let (target, velocity) = (drive.at(end), drive.velocity(end, -(dt / 64.0).max(1e-7 * end)));
                Course { position: self.home + target.truncate(), angle: target.z, velocity }
            }
            _ => self.course(),
        }
    }
}
