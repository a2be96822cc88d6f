//! The second unit of the tutorial's running example.

use cosimo::export::Solver;

cosimo::model! {
    /// A car under cruise control, shaken by its motor.
    #[solver = Solver::ExplicitEuler]
    #[max_step = 1e-3]
    #[stop = 10.0]
    #[step = 1e-3]
    pub model car {
        /// Mass of the car
        parameter m_c ["kg"] = 1576.0;
        /// Gain of the cruise controller
        parameter k_c ["N.s/m"] = 1e3;
        /// Force on the car for each metre that the motor moves
        parameter a_c ["N/m"] = 5e4;
        /// Friction
        parameter d_c ["N.s/m"] = 0.5;
        /// Mass of the torso
        parameter m_t ["kg"] = 75.0;
        /// Mass of the head
        parameter m_h ["kg"] = 5.0;

        /// Displacement of the motor
        input x_motor ["m"] = 0.0;
        /// Desired speed
        input v_d ["m/s"] = 40.0;

        /// Position
        state x ["m"] = 0.0, der = v;
        /// Speed
        state v ["m/s"] = 0.0, der = a;
        /// Acceleration
        output a ["m/s2"] = (k_c * (v_d - v) + a_c * x_motor - d_c * v) / (m_c + m_h + m_t);
    }
}
