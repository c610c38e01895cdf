/** The blocks of `\p{IsGreek}`, which V8 does not know. Names and bounds are from Blocks.txt of Unicode 14, © Unicode, Inc. */
import type { CodeRange } from './pattern.js';

/** Where each starts, in sixteens and in hexadecimal. It ends where the next starts, and a gap has no name. */
const BLOCKS = `
0:BasicLatin 8:Latin-1Supplement 10:LatinExtended-A 18:LatinExtended-B 25:IPAExtensions 2b:SpacingModifierLetters
30:CombiningDiacriticalMarks 37:GreekandCoptic 40:Cyrillic 50:CyrillicSupplement 53:Armenian 59:Hebrew 60:Arabic
70:Syriac 75:ArabicSupplement 78:Thaana 7c:NKo 80:Samaritan 84:Mandaic 86:SyriacSupplement 87:ArabicExtended-B
8a:ArabicExtended-A 90:Devanagari 98:Bengali a0:Gurmukhi a8:Gujarati b0:Oriya b8:Tamil c0:Telugu c8:Kannada d0:Malayalam
d8:Sinhala e0:Thai e8:Lao f0:Tibetan 100:Myanmar 10a:Georgian 110:HangulJamo 120:Ethiopic 138:EthiopicSupplement
13a:Cherokee 140:UnifiedCanadianAboriginalSyllabics 168:Ogham 16a:Runic 170:Tagalog 172:Hanunoo 174:Buhid 176:Tagbanwa
178:Khmer 180:Mongolian 18b:UnifiedCanadianAboriginalSyllabicsExtended 190:Limbu 195:TaiLe 198:NewTaiLue
19e:KhmerSymbols 1a0:Buginese 1a2:TaiTham 1ab:CombiningDiacriticalMarksExtended 1b0:Balinese 1b8:Sundanese 1bc:Batak
1c0:Lepcha 1c5:OlChiki 1c8:CyrillicExtended-C 1c9:GeorgianExtended 1cc:SundaneseSupplement 1cd:VedicExtensions
1d0:PhoneticExtensions 1d8:PhoneticExtensionsSupplement 1dc:CombiningDiacriticalMarksSupplement
1e0:LatinExtendedAdditional 1f0:GreekExtended 200:GeneralPunctuation 207:SuperscriptsandSubscripts 20a:CurrencySymbols
20d:CombiningDiacriticalMarksforSymbols 210:LetterlikeSymbols 215:NumberForms 219:Arrows 220:MathematicalOperators
230:MiscellaneousTechnical 240:ControlPictures 244:OpticalCharacterRecognition 246:EnclosedAlphanumerics 250:BoxDrawing
258:BlockElements 25a:GeometricShapes 260:MiscellaneousSymbols 270:Dingbats 27c:MiscellaneousMathematicalSymbols-A
27f:SupplementalArrows-A 280:BraillePatterns 290:SupplementalArrows-B 298:MiscellaneousMathematicalSymbols-B
2a0:SupplementalMathematicalOperators 2b0:MiscellaneousSymbolsandArrows 2c0:Glagolitic 2c6:LatinExtended-C 2c8:Coptic
2d0:GeorgianSupplement 2d3:Tifinagh 2d8:EthiopicExtended 2de:CyrillicExtended-A 2e0:SupplementalPunctuation
2e8:CJKRadicalsSupplement 2f0:KangxiRadicals 2fe: 2ff:IdeographicDescriptionCharacters 300:CJKSymbolsandPunctuation
304:Hiragana 30a:Katakana 310:Bopomofo 313:HangulCompatibilityJamo 319:Kanbun 31a:BopomofoExtended 31c:CJKStrokes
31f:KatakanaPhoneticExtensions 320:EnclosedCJKLettersandMonths 330:CJKCompatibility 340:CJKUnifiedIdeographsExtensionA
4dc:YijingHexagramSymbols 4e0:CJKUnifiedIdeographs a00:YiSyllables a49:YiRadicals a4d:Lisu a50:Vai
a64:CyrillicExtended-B a6a:Bamum a70:ModifierToneLetters a72:LatinExtended-D a80:SylotiNagri a83:CommonIndicNumberForms
a84:Phags-pa a88:Saurashtra a8e:DevanagariExtended a90:KayahLi a93:Rejang a96:HangulJamoExtended-A a98:Javanese
a9e:MyanmarExtended-B aa0:Cham aa6:MyanmarExtended-A aa8:TaiViet aae:MeeteiMayekExtensions ab0:EthiopicExtended-A
ab3:LatinExtended-E ab7:CherokeeSupplement abc:MeeteiMayek ac0:HangulSyllables d7b:HangulJamoExtended-B
d80:HighSurrogates db8:HighPrivateUseSurrogates dc0:LowSurrogates e00:PrivateUseArea f90:CJKCompatibilityIdeographs
fb0:AlphabeticPresentationForms fb5:ArabicPresentationForms-A fe0:VariationSelectors fe1:VerticalForms
fe2:CombiningHalfMarks fe3:CJKCompatibilityForms fe5:SmallFormVariants fe7:ArabicPresentationForms-B
ff0:HalfwidthandFullwidthForms fff:Specials 1000:LinearBSyllabary 1008:LinearBIdeograms 1010:AegeanNumbers
1014:AncientGreekNumbers 1019:AncientSymbols 101d:PhaistosDisc 1020: 1028:Lycian 102a:Carian 102e:CopticEpactNumbers
1030:OldItalic 1033:Gothic 1035:OldPermic 1038:Ugaritic 103a:OldPersian 103e: 1040:Deseret 1045:Shavian 1048:Osmanya
104b:Osage 1050:Elbasan 1053:CaucasianAlbanian 1057:Vithkuqi 105c: 1060:LinearA 1078:LatinExtended-F 107c:
1080:CypriotSyllabary 1084:ImperialAramaic 1086:Palmyrene 1088:Nabataean 108b: 108e:Hatran 1090:Phoenician 1092:Lydian
1094: 1098:MeroiticHieroglyphs 109a:MeroiticCursive 10a0:Kharoshthi 10a6:OldSouthArabian 10a8:OldNorthArabian 10aa:
10ac:Manichaean 10b0:Avestan 10b4:InscriptionalParthian 10b6:InscriptionalPahlavi 10b8:PsalterPahlavi 10bb:
10c0:OldTurkic 10c5: 10c8:OldHungarian 10d0:HanifiRohingya 10d4: 10e6:RumiNumeralSymbols 10e8:Yezidi 10ec:
10f0:OldSogdian 10f3:Sogdian 10f7:OldUyghur 10fb:Chorasmian 10fe:Elymaic 1100:Brahmi 1108:Kaithi 110d:SoraSompeng
1110:Chakma 1115:Mahajani 1118:Sharada 111e:SinhalaArchaicNumbers 1120:Khojki 1125: 1128:Multani 112b:Khudawadi
1130:Grantha 1138: 1140:Newa 1148:Tirhuta 114e: 1158:Siddham 1160:Modi 1166:MongolianSupplement 1168:Takri 116d:
1170:Ahom 1175: 1180:Dogra 1185: 118a:WarangCiti 1190:DivesAkuru 1196: 119a:Nandinagari 11a0:ZanabazarSquare
11a5:Soyombo 11ab:UnifiedCanadianAboriginalSyllabicsExtended-A 11ac:PauCinHau 11b0: 11c0:Bhaiksuki 11c7:Marchen 11cc:
11d0:MasaramGondi 11d6:GunjalaGondi 11db: 11ee:Makasar 11f0: 11fb:LisuSupplement 11fc:TamilSupplement 1200:Cuneiform
1240:CuneiformNumbersandPunctuation 1248:EarlyDynasticCuneiform 1255: 12f9:Cypro-Minoan 1300:EgyptianHieroglyphs
1343:EgyptianHieroglyphFormatControls 1344: 1440:AnatolianHieroglyphs 1468: 1680:BamumSupplement 16a4:Mro 16a7:Tangsa
16ad:BassaVah 16b0:PahawhHmong 16b9: 16e4:Medefaidrin 16ea: 16f0:Miao 16fa: 16fe:IdeographicSymbolsandPunctuation
1700:Tangut 1880:TangutComponents 18b0:KhitanSmallScript 18d0:TangutSupplement 18d8: 1aff:KanaExtended-B
1b00:KanaSupplement 1b10:KanaExtended-A 1b13:SmallKanaExtension 1b17:Nushu 1b30: 1bc0:Duployan
1bca:ShorthandFormatControls 1bcb: 1cf0:ZnamennyMusicalNotation 1cfd: 1d00:ByzantineMusicalSymbols 1d10:MusicalSymbols
1d20:AncientGreekMusicalNotation 1d25: 1d2e:MayanNumerals 1d30:TaiXuanJingSymbols 1d36:CountingRodNumerals 1d38:
1d40:MathematicalAlphanumericSymbols 1d80:SuttonSignWriting 1dab: 1df0:LatinExtended-G 1e00:GlagoliticSupplement 1e03:
1e10:NyiakengPuachueHmong 1e15: 1e29:Toto 1e2c:Wancho 1e30: 1e7e:EthiopicExtended-B 1e80:MendeKikakui 1e8e: 1e90:Adlam
1e96: 1ec7:IndicSiyaqNumbers 1ecc: 1ed0:OttomanSiyaqNumbers 1ed5: 1ee0:ArabicMathematicalAlphabeticSymbols 1ef0:
1f00:MahjongTiles 1f03:DominoTiles 1f0a:PlayingCards 1f10:EnclosedAlphanumericSupplement
1f20:EnclosedIdeographicSupplement 1f30:MiscellaneousSymbolsandPictographs 1f60:Emoticons 1f65:OrnamentalDingbats
1f68:TransportandMapSymbols 1f70:AlchemicalSymbols 1f78:GeometricShapesExtended 1f80:SupplementalArrows-C
1f90:SupplementalSymbolsandPictographs 1fa0:ChessSymbols 1fa7:SymbolsandPictographsExtended-A
1fb0:SymbolsforLegacyComputing 1fc0: 2000:CJKUnifiedIdeographsExtensionB 2a6e: 2a70:CJKUnifiedIdeographsExtensionC
2b74:CJKUnifiedIdeographsExtensionD 2b82:CJKUnifiedIdeographsExtensionE 2ceb:CJKUnifiedIdeographsExtensionF 2ebf:
2f80:CJKCompatibilityIdeographsSupplement 2fa2: 3000:CJKUnifiedIdeographsExtensionG 3135: e000:Tags e008:
e010:VariationSelectorsSupplement e01f: f000:SupplementaryPrivateUseArea-A 10000:SupplementaryPrivateUseArea-B 11000:`;

/** XML Schema keeps the names of Unicode 3.1. */
const FORMER_NAMES = new Map([
  ['Greek', ['GreekandCoptic']],
  ['CombiningMarksforSymbols', ['CombiningDiacriticalMarksforSymbols']],
  ['PrivateUse', ['PrivateUseArea', 'SupplementaryPrivateUseArea-A', 'SupplementaryPrivateUseArea-B']],
]);

/** None, if there is no such block. */
export function rangesOfBlock(name: string): CodeRange[] {
  const names = FORMER_NAMES.get(name) ?? [name];
  return [...BLOCKS.matchAll(/(\w+):(\S+)(?=\s(\w+))/g)]
    .filter(([, , each]) => names.includes(each))
    .map(([, start, , next]) => [16 * parseInt(start, 16), 16 * parseInt(next, 16) - 1]);
}
