//! The half of the two-mass oscillator that takes force and gives motion.

cosimo::model! {
    /// A mass on a spring and a damper, driven by a force.
    #[max_step = 1e-4]
    #[stop = 10.0]
    #[step = 1e-3]
    pub model mass_motion {
        /// Mass
        parameter m ["kg"] = 1.0;
        /// Stiffness to the ground
        parameter c ["N/m"] = 1000.0;
        /// Damping to the ground
        parameter d ["N.s/m"] = 0.0;

        /// Force of the coupling
        input F ["N"] = 0.0;

        /// Position
        state x ["m"] = 0.0, der = v;
        /// Velocity
        state v ["m/s"] = -100.0, der = a;
        /// Acceleration
        output a ["m/s2"] = (-c * x - d * v + F) / m;
    }
}
