//! The upper half of the quarter-car benchmark.

cosimo::model! {
    /// A quarter of a car's chassis, with its suspension.
    #[max_step = 1e-4]
    #[stop = 4.0]
    #[step = 1e-3]
    pub model chassis {
        /// Mass
        parameter m ["kg"] = 400.0;
        /// Stiffness of the suspension
        parameter c ["N/m"] = 15e3;
        /// Damping of the suspension
        parameter d ["N.s/m"] = 1e3;

        /// Height of the wheel
        input x_wheel ["m"] = 0.0;
        /// Vertical velocity of the wheel
        input v_wheel ["m/s"] = 0.0;

        /// Upward force of the suspension on the wheel
        output F ["N"] = c * (x - x_wheel) + d * (v - v_wheel);
        /// Height
        state x ["m"] = 0.0, der = v;
        /// Vertical velocity
        state v ["m/s"] = 0.0, der = -F / m;
    }
}
