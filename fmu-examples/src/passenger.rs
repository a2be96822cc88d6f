//! The third unit of the tutorial's running example. It is stiff.

use cosimo::export::Solver;

cosimo::model! {
    /// The torso and head of a passenger in an accelerating car.
    #[solver = Solver::ExplicitEuler]
    #[max_step = 1e-5]
    #[stop = 10.0]
    #[step = 1e-3]
    pub model passenger {
        /// Mass of the torso
        parameter m_t ["kg"] = 75.0;
        /// Mass of the head
        parameter m_h ["kg"] = 5.0;
        /// Stiffness between torso and seat
        parameter c_t ["N/m"] = 1e5;
        /// Damping between torso and seat
        parameter d_t ["N.s/m"] = 1e5;
        /// Stiffness of the neck
        parameter c_h ["N/m"] = 1e6;
        /// Damping of the neck
        parameter d_h ["N.s/m"] = 1e4;

        /// Acceleration of the car
        input a_car ["m/s2"] = 0.0;

        /// Position of the torso, relative to the car
        state x_torso ["m"] = 0.0, der = v_torso;
        /// Velocity of the torso, relative to the car
        state v_torso ["m/s"] = 0.0, der = (F_h - c_t * x_torso - d_t * v_torso) / m_t - a_car;
        /// Position of the head, relative to the car
        state x_head ["m"] = 0.0, der = v_head;
        /// Velocity of the head, relative to the car
        state v_head ["m/s"] = 0.0, der = a_head;
        /// Force of the neck on the torso
        output F_h ["N"] = c_h * (x_head - x_torso) + d_h * (v_head - v_torso);
        /// Acceleration of the head, relative to the car
        output a_head ["m/s2"] = -F_h / m_h - a_car;
    }
}
