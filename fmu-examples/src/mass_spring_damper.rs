//! The tutorial's example of a vector equation.

use cosimo::export::Solver;

cosimo::model! {
    /// A mass on a spring and a damper.
    #[solver = Solver::Midpoint]
    #[max_step = 0.01]
    #[stop = 10.0]
    #[step = 0.1]
    pub model mass_spring_damper {
        /// Mass
        parameter m ["kg"] = 1.0;
        /// Stiffness
        parameter c ["N/m"] = 1.0;
        /// Damping
        parameter c_f ["N.s/m"] = 1e-4;

        /// External force
        input f_e ["N"] = 0.0;

        /// Position
        state x ["m"] = 1.0, der = v;
        /// Velocity
        state v ["m/s"] = 0.0, der = (-c * x - c_f * v + f_e) / m;
    }
}
