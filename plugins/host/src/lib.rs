//! Loads marc4twin plugins and wraps their ABI safely.
