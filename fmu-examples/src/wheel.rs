//! The lower half of the quarter-car benchmark.

cosimo::model! {
    /// A wheel whose tyre meets a step in the road at the start.
    #[max_step = 1e-4]
    #[stop = 4.0]
    #[step = 1e-3]
    pub model wheel {
        /// Mass
        parameter m ["kg"] = 40.0;
        /// Stiffness of the tyre
        parameter c ["N/m"] = 150e3;
        /// Height of the road
        parameter road ["m"] = 0.1;

        /// Upward force of the suspension
        input F ["N"] = 0.0;

        /// Height
        state x ["m"] = 0.0, der = v;
        /// Vertical velocity
        state v ["m/s"] = 0.0, der = (F - c * (x - road)) / m;
    }
}
