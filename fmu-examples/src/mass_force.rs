//! The half of the two-mass oscillator that takes motion and gives force.

cosimo::model! {
    /// A mass on a spring and a damper, with the spring and damper that couple it to another.
    #[max_step = 1e-4]
    #[stop = 10.0]
    #[step = 1e-3]
    pub model mass_force {
        /// Mass
        parameter m ["kg"] = 1.0;
        /// Stiffness to the ground
        parameter c ["N/m"] = 10.0;
        /// Damping to the ground
        parameter d ["N.s/m"] = 0.0;
        /// Stiffness of the coupling
        parameter c_c ["N/m"] = 100.0;
        /// Damping of the coupling
        parameter d_c ["N.s/m"] = 0.0;

        /// Position of the other mass
        input x_other ["m"] = 0.0;
        /// Velocity of the other mass
        input v_other ["m/s"] = 0.0;

        /// Position
        state x ["m"] = 0.0, der = v;
        /// Velocity
        state v ["m/s"] = 100.0, der = (-c * x - d * v - F) / m;
        /// Force of the coupling on the other mass
        output F ["N"] = c_c * (x - x_other) + d_c * (v - v_other);
    }
}
