mod contacts;
mod cutting;
mod elasticity;
mod gas;
mod rig;
mod scenes;
