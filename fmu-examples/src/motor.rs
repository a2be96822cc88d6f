//! The first unit of the tutorial's running example.

use cosimo::export::Solver;

cosimo::model! {
    /// The vibration of a car's motor: a mass on an undamped spring.
    #[solver = Solver::Godunov]
    #[max_step = 1e-4]
    #[stop = 10.0]
    #[step = 1e-3]
    pub model motor {
        /// Stiffness over mass
        parameter c_m ["1/s2"] = 1e4;

        /// Displacement
        state x ["m"] = 1.0, der = v;
        /// Velocity
        state v ["m/s"] = 0.0, der = -c_m * x;
    }
}
