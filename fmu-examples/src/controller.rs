//! A model that brings its own step in place of derivatives.

use cosimo::export::Reactivity;

cosimo::model! {
    /// A sampled PI controller that corrects the desired speed of a cruise controller.
    #[inputs = Reactivity::Delayed]
    #[stop = 10.0]
    #[step = 0.1]
    pub model controller {
        /// Time between samples
        #[min = 1e-6]
        parameter period ["s"] = 0.1;
        /// Speed to hold
        tunable setpoint ["m/s"] = 40.0;
        /// Proportional gain
        tunable k_p ["1"] = 2.0;
        /// Integral gain
        tunable k_i ["1/s"] = 1.0;
        /// Largest command
        #[min = 0.0]
        tunable limit ["m/s"] = 60.0;

        /// Measured speed
        input v ["m/s"] = 0.0;

        /// Command, held between samples
        #[discrete]
        state v_d ["m/s"] = 0.0;
        /// Whether the command is at its limit
        output saturated: bool = v_d.abs() >= limit;
        /// Samples taken
        state samples: i32 = 0;
        /// Integral of the error
        #[discrete] #[local]
        state integral ["m"] = 0.0;
        /// Time until the next sample
        #[local]
        state wait ["s"] = 0.0;
    }
    step(h) {
        // A sample that is due at the end of the step, but for rounding, belongs to the next.
        while wait < h - 1e-6 * period.min(h) {
            let command = k_p * (setpoint - v) + k_i * integral;
            v_d = command.clamp(-limit, limit);
            if v_d == command {
                integral += period * (setpoint - v);
            }
            samples += 1;
            wait += period;
        }
        wait -= h;
    }
}
