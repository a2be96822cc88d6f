//! The tutorial's first example.

use cosimo::export::Solver;

cosimo::model! {
    /// A car whose acceleration is set by a cruise controller.
    #[solver = Solver::ExplicitEuler]
    #[max_step = 0.2]
    #[stop = 10.0]
    #[step = 0.2]
    pub model cruise_car {
        /// Mass
        parameter m ["kg"] = 1576.0;
        /// Gain of the cruise controller
        parameter k ["N.s/m"] = 1e3;
        /// Friction
        parameter c_f ["N.s/m"] = 0.5;

        /// Desired speed
        input v_d ["m/s"] = 40.0;

        /// Speed
        state v ["m/s"] = 0.0, der = (k * (v_d - v) - c_f * v) / m;
    }
}
