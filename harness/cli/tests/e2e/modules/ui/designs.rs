//! One small design in each maker's files, written byte by byte.
//!
//! Page 0 is blue, with an icon of three states, a number, and a button to page 1. Page 1 is green,
//! with a button back.

use crate::project::Project;
use panelcheck_core::{Picture, Rgb, Size};
use panelcheck_vision::file::{encode_jpeg, encode_png};

pub const SIZE: Size = Size::new(160, 96);
pub const BACKGROUNDS: [Rgb; 2] = [[0, 0, 255], [0, 255, 0]];
pub const ICONS: [Rgb; 3] = [[255, 0, 0], [255, 255, 0], [255, 255, 255]];
const ICON: Size = Size::new(16, 16);

#[derive(Clone, Copy)]
pub struct Design {
    pub link: u16,
    pub icon_address: u16,
    pub icon_x: u16,
    pub icons: [Rgb; 3],
}

pub const RIGHT: Design = Design { link: 1, icon_address: 0x1000, icon_x: 8, icons: ICONS };

/// Writes a design into a project, and gives its path there.
pub type Maker = fn(&Project, &str, Design) -> String;

fn png(size: Size, color: Rgb) -> Vec<u8> {
    encode_png(&Picture::filled(size, color))
}

pub fn levetop_folder(project: &Project, at: &str, design: Design) -> String {
    let write = |name: &str, bytes: &[u8]| _ = project.write(&format!("{at}/{name}"), bytes);
    let settings = "\u{FEFF}[INFO]\r\nBaudrate: 4\r\nNoCRC: 0\r\nStartByte: 0x5A,0xA5\r\nXSIZE: 160\r\nYSIZE: 96\r\n\
        VBPD: 20\r\nVFPD: 12\r\nVSPW: 3\r\nHBPD: 140\r\nHFPD: 160\r\nHSPW: 20\r\nStartPage:0\r\n[INFO]";
    write("fan.ini", settings.as_bytes());
    let listing =
        "Page0000:0000_a.png;主页面;RGBColor(0,0,0);\nPage0001:0001_setup.png;0001_setup.png;\n";
    write("fan.uiprj", &encoding_rs::GBK.encode(listing).0);
    write("Picture/0000_a.png", &png(SIZE, BACKGROUNDS[0]));
    write("Picture/0001_setup.png", &png(SIZE, BACKGROUNDS[1]));
    for (n, color) in design.icons.into_iter().enumerate() {
        write(&format!("Icon/000{n}_fan.png"), &png(ICON, color));
    }
    for digit in 0..10 {
        write(&format!("Icon/001{digit}_digit.png"), &png(Size::new(8, 16), [25 * digit, 99, 0]));
    }
    let Design { link, icon_address, icon_x, .. } = design;
    let first = format!(
        "icon_0:0xFFFF,2,0x{icon_address:04X},2,{icon_x},8,16,16,0000_fan.png,0002_fan.png,RGB565,,1,1,fan,Disable,0xFFFF,1;\n\
         pngNumber_0:0xFFFF,0x1010,2,64,8,32,16,3,0,short,Left,0010_digit.png,0019_digit.png,0,speed,Disable,0xFFFF,1;\n\
         button_0:100,60,50,30,0x0007,,,Page{link:04},boost,Enable;\n"
    );
    write("Plugin/Page0000.cfg", first.as_bytes());
    write("Plugin/Page0001.cfg", b"button_0:0,60,50,30,0x0008,,,Page0000,back,Enable;\n");
    at.into()
}

pub fn levetop_image(project: &Project, at: &str, design: Design) -> String {
    fn words(words: &[u16]) -> Vec<u8> {
        words.iter().flat_map(|word| word.to_le_bytes()).collect()
    }
    /// Appends bytes, and gives their address.
    fn append(image: &mut Vec<u8>, bytes: &[u8]) -> [u8; 4] {
        image.extend(bytes);
        ((image.len() - bytes.len()) as u32).to_le_bytes()
    }
    let mut image = vec![0; 0x180];
    (image[0x89], image[0x8B], image[0x8C], image[0x8D]) = (4, 4, 0x5A, 0xA5);
    image[0x90..0xA0].copy_from_slice(&words(&[160, 96, 20, 12, 3, 140, 160, 20]));
    let mut values = vec![0; 0xC000];
    values[2 * usize::from(design.icon_address) + 1] = 1;
    let address = append(&mut image, &values);
    image[..4].copy_from_slice(&address);

    let mut picture = |size: Size, [red, green, blue]: Rgb| {
        let pixel = u16::from(red >> 3) << 11 | u16::from(green >> 2) << 5 | u16::from(blue >> 3);
        let address = append(&mut image, &words(&vec![pixel; size.area()]));
        let length = (2 * size.area() as u32).to_le_bytes();
        [&address[..], &words(&[size.width as u16, size.height as u16]), &length].concat()
    };
    let backgrounds = BACKGROUNDS.map(|color| picture(SIZE, color)).concat();
    let icons = design.icons.map(|color| picture(ICON, color)).concat();
    let icon = [
        words(&[3, 0xFFFF]),
        vec![14],
        words(&[design.icon_address, design.icon_x, 8, 0, 2, 0, 2]),
    ];
    let number = [
        words(&[2, 0xFFFF]),
        vec![16],
        words(&[0x1010, 64, 8]),
        vec![255, 255, 255, 0, 32, 0, 3, 0, 0x81, 0],
    ];
    let button = |x, key, next| {
        [words(&[0xC001]), vec![16], words(&[x, 60, x + 49, 89, key, 0xFFFF, 0xFFFF, next])]
            .concat()
    };
    let lists = [
        [icon.concat(), number.concat()].concat(),
        button(100, 7, design.link),
        vec![],
        button(0, 8, 0),
    ];
    let pages = lists
        .map(|list| [&append(&mut image, &list)[..], &words(&[list.len() as u16])].concat())
        .concat();
    for (at, table) in [(0x08, pages), (0x20, backgrounds), (0x30, icons)] {
        let entry = [append(&mut image, &table), (table.len() as u32 / 12).to_le_bytes()].concat();
        image[at..at + 8].copy_from_slice(&entry);
    }
    project.write(&format!("{at}/flash.bin"), image);
    format!("{at}/flash.bin")
}

fn big_endian(words: &[u16], length: usize) -> Vec<u8> {
    let bytes = words.iter().flat_map(|word| word.to_be_bytes());
    bytes.chain(std::iter::repeat(0)).take(length).collect()
}

/// A library of JPEGs, each with three bytes of padding in its scan's header and no end marker.
fn icl(size: Size, colors: &[Rgb]) -> Vec<u8> {
    let mut file = [&b"DGUS_3\0\0\0\0\0\0\x04\0"[..], &[colors.len() as u8 - 1, 0]].concat();
    file.resize(16 + 4 * colors.len(), 0);
    for (n, color) in colors.iter().enumerate() {
        let jpeg = encode_jpeg(&Picture::filled(size, *color), 100);
        let scan = jpeg.windows(2).position(|marker| marker == [0xFF, 0xDA]).unwrap();
        let (mut head, body) =
            ([&jpeg[..scan + 14], &[0xFF; 3]].concat(), &jpeg[scan + 14..jpeg.len() - 2]);
        head[scan + 3] += 3;
        let start = (file.len() as u32).to_be_bytes();
        file[16 + 4 * n..][..4].copy_from_slice(&start);
        file.extend(big_endian(
            &[size.width as u16, size.height as u16, head.len() as u16, 0, body.len() as u16],
            10,
        ));
        file.extend([&head, body].concat());
    }
    file
}

pub fn dwin(project: &Project, at: &str, design: Design) -> String {
    let write =
        |name: &str, bytes: &[u8]| _ = project.write(&format!("{at}/DWIN_SET/{name}"), bytes);
    write("T5LCFG.CFG", b"T5LC1\x38\x00\x10\x20\x28\x00\x1C");
    write("32.icl", &icl(SIZE, &BACKGROUNDS));
    write("40_icons.icl", &icl(ICON, &design.icons));
    let button = |page, x, key, next| {
        big_endian(&[page, x, 60, x + 49, 89, next, 0xFF00, 0xFE05, 0xFE11, 0, key], 32)
    };
    write(
        "13TouchFile.bin",
        &[button(0, 100, 7, design.link), button(1, 0, 8, 0), vec![0xFF; 2]].concat(),
    );
    let mut index = b"\x14DGUS_2\x10\0\x01\0\0\0\0\0\0\x02\0\x40\0".to_vec();
    index.resize(0x4000, 0);
    let icon = big_endian(
        &[0x5A00, 0xFFFF, 10, design.icon_address, design.icon_x, 8, 0, 2, 0, 2, 0x2801],
        32,
    );
    let number = big_endian(&[0x5A10, 0xFFFF, 13, 0x1010, 64, 8, 0xFFFF, 16, 0x0003], 32);
    write("14ShowFile.bin", &[index, icon, number].concat());
    let mut values = vec![0; 0x4000];
    values[2 * usize::from(design.icon_address) + 1] = 1;
    write("22_Config.bin", &values);
    format!("{at}/DWIN_SET")
}
