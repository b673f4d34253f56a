"""The material, the tension test and the engines that run it."""
