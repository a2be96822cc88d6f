//! The tutorial's running example before it is split, with one solver for all of it.

cosimo::model! {
    /// Motor, car and passenger in one model.
    #[max_step = 1e-4]
    #[stop = 10.0]
    #[step = 1e-3]
    pub model undivided {
        /// Stiffness over mass of the motor
        parameter c_m ["1/s2"] = 1e4;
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
        /// Stiffness between torso and seat
        parameter c_t ["N/m"] = 1e5;
        /// Damping between torso and seat
        parameter d_t ["N.s/m"] = 1e5;
        /// Stiffness of the neck
        parameter c_h ["N/m"] = 1e6;
        /// Damping of the neck
        parameter d_h ["N.s/m"] = 1e4;

        /// Desired speed
        input v_d ["m/s"] = 40.0;

        /// Displacement of the motor
        state x_motor ["m"] = 1.0, der = v_motor;
        /// Velocity of the motor
        state v_motor ["m/s"] = 0.0, der = -c_m * x_motor;

        /// Position of the car
        state x_car ["m"] = 0.0, der = v_car;
        /// Speed of the car
        state v_car ["m/s"] = 0.0, der = a_car;
        /// Acceleration of the car
        output a_car ["m/s2"] =
            (k_c * (v_d - v_car) + a_c * x_motor - d_c * v_car) / (m_c + m_h + m_t);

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
